package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import io.refkit.core.SimulatedCollector;
import io.refkit.core.SoftRef;
import io.refkit.core.WeakRef;
import io.refkit.core.internal.leak.Scope;
import io.refkit.core.internal.retention.RetentionAudit;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Heap;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Scenarios;
import io.refkit.testkit.Threads;
import java.io.IOException;
import java.io.InputStream;
import java.lang.ref.Reference;
import java.lang.ref.SoftReference;
import java.lang.ref.WeakReference;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.WeakHashMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;

/** The report of a value that keeps its own key alive. */
class MapRetentionTest {
  private static final String PROBLEM = "refers to its own key";
  private static final String KEY = "the key (" + User.class.getName() + ")";

  private static final class User {
    @Override
    public String toString() {
      return "secret";
    }

    final class Inner {
      @Override
      public String toString() {
        return User.this.toString();
      }
    }
  }

  private static final class Note {
    final Map<String, Session> sessions = new HashMap<>();

    void join(User user) {
      sessions.put("secret", new Session(new ArrayList<>(List.of(user))));
    }
  }

  private record Session(List<User> members) {}

  private record Box(Object content) {}

  /** Is loaded again by a loader of its own. */
  public static final class PlugIn implements Supplier<Runnable> {
    @Override
    public Runnable get() {
      return () -> {};
    }
  }

  private static final class PlugInLoader extends ClassLoader {
    Class<?> define() throws IOException {
      String name = PlugIn.class.getName();
      try (InputStream in = getSystemResourceAsStream(name.replace('.', '/') + ".class")) {
        byte[] code = in.readAllBytes();
        return defineClass(name, code, 0, code.length);
      }
    }
  }

  /** Returns what is logged about the writes, which are given a simulated collector. */
  private static List<String> reports(Function<SimulatedCollector, Object> writes) {
    try (Logs logs = new Logs()) {
      SimulatedCollector gc = new SimulatedCollector();
      Object held = writes.apply(gc);
      gc.collect();
      gc.collect();
      Reference.reachabilityFence(held);
      // The shared handler may be reporting on the maps of other tests.
      return logs.containing(PROBLEM).stream()
          .filter(line -> line.contains("MapRetentionTest") || line.contains("(java.lang.Class)"))
          .toList();
    }
  }

  private static List<String> reportsOfPut(Object key, Object value) {
    return reports(
        gc -> {
          Map<Object, Object> map = new ConcurrentWeakHashMap<>(gc.handler());
          map.put(key, value);
          return map;
        });
  }

  private static void assertPath(String path, List<String> reports) {
    assertEquals(1, reports.size(), reports::toString);
    assertEquals(path, reports.get(0).lines().toList().get(1));
  }

  @Test
  void namesEveryFieldAndTheRemedyButNoKeyOrValue() {
    User user = new User();
    Note note = new Note();
    note.join(user);
    assertEquals(
        List.of(
            "A value in this map refers to its own key, so its entry is never removed:",
            "Note.sessions -> HashMap value -> Session.members -> ArrayList element -> " + KEY,
            "Make one field on this path a WeakReference, or use a ReferenceMap with weakValues()."),
        reportsOfPut(user, note).get(0).lines().toList());
  }

  @TestFactory
  @SuppressWarnings("FutureReturnValueIgnored")
  Stream<DynamicTest> followsEveryKindOfStrongReference() {
    Map<String, Function<User, Object>> values = new HashMap<>();
    values.put("it is ", user -> user);
    values.put("Inner.this$0 -> ", user -> user.new Inner());
    values.put("Object[] element -> ", user -> new Object[] {"other", user});
    values.put("MapRetentionTest$$Lambda.arg$1 -> ", user -> (Supplier<User>) () -> user);
    values.put("ConcurrentHashMap key -> ", user -> new ConcurrentHashMap<>(Map.of(user, 1)));
    values.put("Optional value -> ", Optional::of);
    values.put("AtomicReference value -> ", AtomicReference::new);
    values.put("CompletableFuture result -> ", user -> CompletableFuture.completedFuture(user));
    values.put(
        "UnmodifiableList.list -> ArrayList element -> ",
        user -> Collections.unmodifiableList(new ArrayList<>(List.of(user))));
    return values.entrySet().stream()
        .map(
            each ->
                dynamicTest(
                    each.getKey(),
                    () -> {
                      User user = new User();
                      assertPath(
                          each.getKey() + KEY, reportsOfPut(user, each.getValue().apply(user)));
                    }));
  }

  @Test
  void anInstanceAMethodAndALambdaKeepTheirClassAndLoader() throws Exception {
    PlugInLoader loader = new PlugInLoader();
    Class<?> type = loader.define();
    Supplier<?> instance = (Supplier<?>) type.getConstructor().newInstance();
    for (Object value : List.of(instance, type.getMethod("get"), instance.get(), type)) {
      for (Object key : List.of(type, loader)) {
        List<String> reports = reportsOfPut(key, new Box(value));
        assertEquals(1, reports.size(), value.getClass() + " to " + key.getClass());
      }
    }
    assertPath(
        "PlugIn class -> Class loader -> the key (" + PlugInLoader.class.getName() + ")",
        reportsOfPut(loader, instance));
    assertEquals(List.of(), reportsOfPut(new PlugInLoader(), instance));
  }

  // The shared handler may be reporting on the maps of other tests.
  @Test
  void findsAPathThatAppearsAfterThePut() {
    User user = new User();
    List<String> reports =
        reports(
            gc -> {
              Map<User, Note> map = new ConcurrentWeakHashMap<>(gc.handler());
              map.put(user, new Note());
              gc.collect();
              map.get(user).join(user);
              return map;
            });
    assertEquals(1, reports.size());
  }

  @TestFactory
  Stream<DynamicTest> checksEveryKindOfWrite() {
    Map<String, BiConsumer<ConcurrentMap<User, Object>, User>> writes =
        Map.of(
            "put", (map, user) -> map.put(user, new Box(user)),
            "putAll", (map, user) -> map.putAll(Map.of(user, new Box(user))),
            "replace", (map, user) -> map.replace(user, new Box(user)),
            "replaceAll", (map, user) -> map.replaceAll((key, old) -> new Box(key)),
            "compute", (map, user) -> map.compute(user, (key, old) -> new Box(key)),
            "merge", (map, user) -> map.merge(user, new Box(user), (old, given) -> given),
            "setValue", (map, user) -> map.entrySet().iterator().next().setValue(new Box(user)),
            "putIfAbsent", (map, user) -> map.putIfAbsent(removed(map, user), new Box(user)),
            "computeIfAbsent", (map, user) -> map.computeIfAbsent(removed(map, user), Box::new));
    return writes.entrySet().stream()
        .map(
            write ->
                dynamicTest(
                    write.getKey(),
                    () ->
                        assertPath(
                            "Box.content -> " + KEY,
                            reports(
                                gc -> {
                                  ConcurrentMap<User, Object> map =
                                      new ConcurrentWeakHashMap<>(gc.handler());
                                  User user = new User();
                                  map.put(user, "harmless");
                                  write.getValue().accept(map, user);
                                  return map;
                                }))));
  }

  private static User removed(Map<User, ?> map, User user) {
    map.remove(user);
    return user;
  }

  @Test
  void samplesTheEndOfABurstAndEveryWriteAfterIt() {
    List<String> reports =
        reports(
            gc -> {
              Map<User, Object> map = new ConcurrentWeakHashMap<>(gc.handler());
              for (int i = 0; i < 50_000; i++) {
                map.computeIfAbsent(new User(), i < 1000 ? user -> "harmless" : Box::new);
              }
              gc.collect();
              map.computeIfAbsent(new User(), user -> user.new Inner());
              return map;
            });
    assertEquals(2, reports.size(), reports::toString);
  }

  @Test
  void warnsOnceForEachKindOfPath() {
    List<String> reports =
        reports(
            gc -> {
              Map<User, Object> map = new ConcurrentWeakHashMap<>(gc.handler());
              for (int i = 0; i < 20; i++) {
                User user = new User();
                map.put(user, i % 2 == 0 ? new Box(user) : user.new Inner());
              }
              return map;
            });
    assertEquals(2, reports.size(), reports::toString);
  }

  @Test
  void ignoresWeakAndSoftReferences() {
    User user = new User();
    Map<User, String> ours = new ConcurrentWeakHashMap<>(Map.of(user, "value"));
    List<Object> value =
        List.of(
            new WeakReference<>(user),
            new SoftReference<>(user),
            new WeakRef<>(user),
            new SoftRef<>(user),
            new WeakHashMap<>(ours),
            Collections.synchronizedMap(new WeakHashMap<>(ours)),
            ours,
            ours.keySet(),
            Collections.newSetFromMap(new WeakHashMap<>()));
    assertEquals(List.of(), reportsOfPut(user, value));
  }

  @Test
  void ignoresAnEqualKeyAndARemovedEntry() {
    List<String> reports =
        reports(
            gc -> {
              Map<Object, Object> map = new ConcurrentWeakHashMap<>(gc.handler());
              Box equal = new Box("key");
              map.put(new Box("key"), "first");
              map.put(equal, new Box(equal));
              User user = new User();
              map.put(user, new Box(user));
              map.remove(user);
              return map;
            });
    assertEquals(List.of(), reports);
  }

  @Test
  void ignoresTheNullKey() {
    RetentionAudit audit = new RetentionAudit();
    Scope scope = Scope.open(audit);
    new ConcurrentWeakHashMap<>().put(null, null);
    scope.close();
    assertEquals(List.of(), audit.finish());
  }

  @Test
  void checksAReferenceMapOnlyWhereAStrongValueCanKeepAKey() {
    assertEquals(1, reportsOf(ReferenceMap.builder().weakKeys()));
    assertEquals(1, reportsOf(ReferenceMap.builder().softKeys().identityKeys()));
    assertEquals(0, reportsOf(ReferenceMap.builder()));
    assertEquals(0, reportsOf(ReferenceMap.builder().weakKeys().weakValues()));
    assertEquals(0, reportsOf(ReferenceMap.builder().weakKeys().softValues()));
  }

  private static int reportsOf(ReferenceMap.Builder<Object, Object> builder) {
    return reports(
            gc -> {
              Map<Object, Object> map = builder.handler(gc.handler()).build();
              User user = new User();
              map.put(user, new Box(user));
              return map;
            })
        .size();
  }

  @Test
  void runsNoCodeOfTheValue() {
    AtomicInteger calls = new AtomicInteger();
    User user = new User();
    List<User> value =
        new AbstractList<>() {
          @Override
          public User get(int index) {
            calls.incrementAndGet();
            return user;
          }

          @Override
          public int size() {
            return calls.incrementAndGet();
          }
        };
    assertEquals(1, reportsOfPut(user, value).size());
    assertEquals(0, calls.get());
  }

  @Test
  void anAuditChecksEveryEntryAndEveryElement() {
    RetentionAudit audit = new RetentionAudit();
    Map<User, Object> map = new ConcurrentWeakHashMap<>(new SimulatedCollector().handler());
    Scope scope = Scope.open(audit);
    for (int i = 0; i < 5000; i++) {
      User user = new User();
      List<Object> value = new ArrayList<>();
      for (int j = 0; i == 4321 && j < 20_000; j++) {
        value.add(new Box(j == 12_345 ? user : "other"));
      }
      map.put(user, value);
    }
    scope.close();
    assertEquals(5000, map.size());
    assertPath("ArrayList element -> Box.content -> " + KEY, audit.finish());
  }

  @Test
  void reportsInTheBackgroundAndKeepsNothingAlive() {
    Fork.of(MapRetentionTest.class, 64).run("onTheSharedHandler");
  }

  public static void main(String[] args) throws Exception {
    Scenarios.run(MapRetentionTest.class, args);
  }

  static void onTheSharedHandler() {
    try (Logs logs = new Logs();
        WeakThreadLocal<Box> local =
            WeakThreadLocal.withInitial(() -> new Box(Thread.currentThread()))) {
      Map<User, Object> map = new ConcurrentWeakHashMap<>();
      WeakReference<Object> harmless =
          new WeakReference<>(map.computeIfAbsent(new User(), key -> new Note()));
      WeakReference<Object> retained =
          new WeakReference<>(map.computeIfAbsent(new User(), Box::new));
      local.get();
      Threads.until(() -> logs.containing("Box.content -> the ").size() == 2);
      assertPath(
          "Box.content -> the thread (java.lang.Thread)", logs.containing("WeakThreadLocal"));
      Heap.collectUntil(() -> harmless.refersTo(null));
      assertTrue(map.containsValue(retained.get()));
      map.clear();
      Heap.collectUntil(() -> retained.refersTo(null));
    }
  }
}
