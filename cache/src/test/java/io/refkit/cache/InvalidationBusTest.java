package io.refkit.cache;

import static io.refkit.testkit.Threads.pass;
import static io.refkit.testkit.Threads.until;
import static java.util.Map.entry;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.AsyncCache;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.CacheLoader;
import com.github.benmanes.caffeine.cache.Expiry;
import com.github.benmanes.caffeine.cache.LoadingCache;
import com.github.benmanes.caffeine.cache.Policy;
import com.github.benmanes.caffeine.cache.RemovalCause;
import io.refkit.cache.internal.pack.Packings;
import io.refkit.cache.internal.transport.MemoryServer;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Threads;
import java.io.NotSerializableException;
import java.io.ObjectOutputStream;
import java.io.OutputStream;
import java.lang.ref.WeakReference;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Caches of every kind on a bus: what they send, and what a message does to them. */
@SuppressWarnings({"CheckReturnValue", "FutureReturnValueIgnored"}) // reads are made to fill
class InvalidationBusTest {
  private static final Duration MINUTE = Duration.ofMinutes(1);
  private static final String PAGE = "<td>old</td>".repeat(200);

  @AutoClose private final Logs logs = new Logs();
  @AutoClose private final MemoryServer server = new MemoryServer();
  private final InvalidationBus here = server.connect();
  private final InvalidationBus there = server.connect();
  private final Cache<String, String> probeHere = on(here, "probe").build();
  private final Cache<String, String> probeThere = on(there, "probe").build();
  private final AtomicLong time = new AtomicLong();

  enum Kind {
    SOFT,
    STRONG,
    EXPIRING,
    KEPT_WHILE_IN_USE,
    ASYNC;

    <K> LoadingCache<K, String> build(
        SoftCache.Builder<Object, Object> builder, CacheLoader<K, String> loader) {
      return switch (this) {
        case SOFT -> builder.build(loader);
        case STRONG -> builder.strongValues().maximumSize(1_000).build(loader);
        case EXPIRING -> builder.expireAfterWrite(MINUTE.multipliedBy(60)).build(loader);
        case KEPT_WHILE_IN_USE -> builder.keepWhileInUse().build(loader);
        case ASYNC -> builder.buildAsync(loader).synchronous();
      };
    }

    <K> LoadingCache<K, String> on(InvalidationBus bus, String name) {
      return build(InvalidationBusTest.on(bus, name), key -> "old");
    }
  }

  private interface Call extends Consumer<LoadingCache<String, String>> {}

  private static Map.Entry<String, Call> call(String name, Call call) {
    return entry(name, call);
  }

  /** What the other instance holds is stale after each, whether or not this one has the key. */
  private static final Map<String, Call> WRITES =
      Map.ofEntries(
          call("put", cache -> cache.put("a", "new")),
          call("put of the same value", cache -> cache.put("a", "old")),
          call("putAll", cache -> cache.putAll(Map.of("a", "new"))),
          call("invalidate", cache -> cache.invalidate("a")),
          call("invalidateAll", cache -> cache.invalidateAll(List.of("a"))),
          call("Map.put", cache -> cache.asMap().put("a", "new")),
          call("remove", cache -> cache.asMap().remove("a")),
          call("remove if", cache -> cache.asMap().remove("a", "old")),
          call("replace", cache -> cache.asMap().replace("a", "new")),
          call("replace if", cache -> cache.asMap().replace("a", "old", "new")),
          call("compute", cache -> cache.asMap().compute("a", (key, old) -> "new")),
          call("compute to null", cache -> cache.asMap().compute("a", (key, old) -> null)),
          call("computeIfPresent", cache -> cache.asMap().computeIfPresent("a", (k, old) -> "new")),
          call("merge", cache -> cache.asMap().merge("a", "new", String::concat)),
          call("keySet.remove", cache -> cache.asMap().keySet().remove("a")),
          call("entrySet.remove", cache -> cache.asMap().entrySet().remove(entry("a", "old"))));

  /** These find their keys among this instance's entries. */
  private static final Map<String, Call> WRITES_BY_SEARCH =
      Map.ofEntries(
          call("replaceAll", cache -> cache.asMap().replaceAll((key, old) -> "new")),
          call("keySet.removeIf", cache -> cache.asMap().keySet().removeIf(key -> true)),
          call("keySet.retainAll", cache -> cache.asMap().keySet().retainAll(Set.of("z"))),
          call("values.remove", cache -> cache.asMap().values().remove("old")),
          call("values.removeIf", cache -> cache.asMap().values().removeIf(value -> true)),
          call("entrySet.removeIf", cache -> cache.asMap().entrySet().removeIf(each -> true)),
          call("setValue", cache -> cache.asMap().entrySet().forEach(e -> e.setValue("new"))),
          call(
              "Iterator.remove",
              cache -> {
                var keys = cache.asMap().keySet().iterator();
                keys.next();
                keys.remove();
              }));

  private static SoftCache.Builder<Object, Object> on(InvalidationBus bus, String name) {
    return SoftCache.builder().name(name).invalidateThrough(bus);
  }

  /** Returns once all that was written here has taken effect there. */
  private void deliver() {
    for (int i = 0; i < 2; i++) { // the first probe may overtake the rest of its batch
      probeThere.get("probe", key -> key);
      probeHere.invalidate("probe");
      until(() -> probeThere.getIfPresent("probe") == null);
    }
  }

  /** Makes each call on a cache of its own, and returns those that left other keys there. */
  private List<String> failing(Kind kind, Map<String, Call> calls, boolean cached, String... left) {
    Map<String, Cache<String, String>> readers = new TreeMap<>();
    calls.forEach(
        (name, call) -> {
          LoadingCache<String, String> writer = kind.on(here, name + cached);
          LoadingCache<String, String> reader = kind.on(there, name + cached);
          reader.asMap().putIfAbsent("a", "old");
          reader.asMap().putIfAbsent("b", "old");
          readers.put(name, reader);
          if (cached) {
            writer.asMap().putIfAbsent("a", "old");
          }
          call.accept(writer);
        });
    deliver();
    readers.values().removeIf(reader -> reader.asMap().keySet().equals(Set.of(left)));
    return List.copyOf(readers.keySet());
  }

  @ParameterizedTest
  @EnumSource
  void everyWriteRemovesOnlyItsKeyElsewhere(Kind kind) {
    assertEquals(List.of(), failing(kind, WRITES, true, "b"));
    assertEquals(List.of(), failing(kind, WRITES_BY_SEARCH, true, "b"));
    assertEquals(List.of(), failing(kind, WRITES, false, "b"));
  }

  @ParameterizedTest
  @EnumSource
  void everyClearEmptiesTheOthers(Kind kind) {
    Map<String, Call> clears =
        Map.ofEntries(
            call("invalidateAll", Cache::invalidateAll),
            call("clear", cache -> cache.asMap().clear()),
            call("keySet.clear", cache -> cache.asMap().keySet().clear()),
            call("values.clear", cache -> cache.asMap().values().clear()),
            call("entrySet.clear", cache -> cache.asMap().entrySet().clear()));
    assertEquals(List.of(), failing(kind, clears, false));
  }

  @ParameterizedTest
  @EnumSource
  void noFillIsSent(Kind kind) {
    Map<String, Call> fills =
        Map.ofEntries(
            call("get", cache -> cache.get("a")),
            call("get with a function", cache -> cache.get("a", key -> "new")),
            call("get of nothing", cache -> cache.get("a", key -> null)),
            call("getAll", cache -> cache.getAll(List.of("a", "b"))),
            call("bulk", cache -> cache.getAll(List.of("a"), keys -> Map.of("a", "1", "b", "2"))),
            call("putIfAbsent", cache -> cache.asMap().putIfAbsent("a", "new")),
            call("computeIfAbsent", cache -> cache.asMap().computeIfAbsent("a", key -> "new")),
            call("refresh", cache -> cache.refresh("a").join()),
            call("refreshAll", cache -> cache.refreshAll(List.of("a", "b")).join()));
    assertEquals(List.of(), failing(kind, fills, false, "a", "b"));
    assertEquals(List.of(), failing(kind, fills, true, "a", "b"));
  }

  @Test
  void evictionAndExpiryAreNotSent() {
    LoadingCache<Integer, String> cache =
        on(here, "books")
            .maximumSize(10)
            .expireAfterWrite(MINUTE)
            .ticker(time::get)
            .executor(Runnable::run)
            .build(key -> "old");
    for (int key = 0; key < 100; key++) {
      cache.get(key);
    }
    time.addAndGet(2 * MINUTE.toNanos());
    cache.cleanUp();
    assertEquals(0, cache.estimatedSize());
    deliver();
    assertEquals(2, there.stats().received());
  }

  @Test
  void writesWithAnExpiryOfTheirOwnAreSent() {
    Cache<String, String> writer =
        on(here, "books").expireAfter(Expiry.creating((String key, String v) -> MINUTE)).build();
    LoadingCache<String, String> reader = Kind.SOFT.on(there, "books");
    reader.getAll(List.of("put", "compute", "putIfAbsent"));
    Policy.VarExpiration<String, String> expiry = writer.policy().expireVariably().orElseThrow();
    expiry.put("put", "new", MINUTE);
    expiry.compute("compute", (key, old) -> "new", MINUTE);
    expiry.putIfAbsent("putIfAbsent", "new", MINUTE);
    deliver();
    assertEquals(Set.of("putIfAbsent"), reader.asMap().keySet());
  }

  @Test
  void writesOfFuturesAreSent() {
    AsyncCache<String, String> writer = on(here, "books").buildAsync();
    LoadingCache<String, String> reader = Kind.SOFT.on(there, "books");
    reader.getAll(List.of("put", "pending", "remove", "compute", "replace", "absent", "get"));
    writer.put("put", completedFuture("new"));
    writer.put("pending", new CompletableFuture<>());
    writer.asMap().remove("remove");
    writer.asMap().compute("compute", (key, old) -> null);
    writer.asMap().replace("replace", completedFuture("new"));
    CompletableFuture<String> fill = new CompletableFuture<>();
    writer.asMap().putIfAbsent("absent", fill);
    writer.get("get", (key, executor) -> fill);
    fill.complete("new");
    deliver();
    assertEquals(Set.of("absent", "get"), reader.asMap().keySet());
  }

  /** The future may be that of the write to the database, before which the old row can be read. */
  @Test
  void aFutureThatWasPutIsSentAgainWhenItEnds() {
    AsyncCache<String, String> writer = on(here, "books").buildAsync();
    LoadingCache<String, String> reader = Kind.SOFT.on(there, "books");
    CompletableFuture<String> update = new CompletableFuture<>();
    writer.put("a", update);
    deliver();
    assertEquals("old", reader.get("a"));
    update.complete("new");
    deliver();
    assertNull(reader.getIfPresent("a"));
  }

  /** A loader that has read the old row, and returns it when the test says so. */
  private static final class SlowLoader implements CacheLoader<String, String> {
    final CountDownLatch started = new CountDownLatch(1);
    final CountDownLatch finish = new CountDownLatch(1);

    @Override
    public String load(String key) {
      if (finish.getCount() == 0) {
        return "new";
      }
      started.countDown();
      pass(finish);
      return "old";
    }

    @Override
    public Map<String, String> loadAll(Set<? extends String> keys) {
      String value = load("");
      return keys.stream().collect(Collectors.toMap(key -> key, key -> value));
    }

    /** Delivers a message in the middle of a call, which therefore must not hold the bus up. */
    void during(Runnable call, Runnable message) {
      Threads.Started<Boolean> caller =
          Threads.start(
              () -> {
                call.run();
                return true;
              });
      pass(started);
      message.run();
      finish.countDown();
      caller.join();
    }
  }

  @ParameterizedTest
  @EnumSource
  void aMessageVoidsALoadInFlight(Kind kind) {
    List<String> stale = new ArrayList<>();
    for (boolean all : new boolean[] {false, true}) {
      for (String name : List.of("get", "getAll", "extra", "refresh", "reload", "compute")) {
        SlowLoader loader = new SlowLoader();
        Cache<String, String> writer = on(here, name + all).build();
        LoadingCache<String, String> reader = kind.build(on(there, name + all), loader);
        if (name.equals("reload")) {
          reader.asMap().putIfAbsent("a", "old");
        }
        loader.during(
            () -> load(reader, name, loader),
            () -> {
              if (all) {
                writer.invalidateAll();
              } else {
                writer.invalidate("a");
              }
              deliver();
            });
        if (!reader.get("a").equals("new")) {
          stale.add(name + (all ? " and a clear" : ""));
        }
      }
    }
    assertEquals(List.of(), stale);
  }

  private static void load(LoadingCache<String, String> cache, String way, SlowLoader loader) {
    switch (way) {
      case "get" -> cache.get("a");
      case "getAll" -> cache.getAll(List.of("a", "b"));
      case "extra" -> cache.getAll(List.of("b"), keys -> loader.loadAll(Set.of("a", "b")));
      case "compute" -> cache.asMap().compute("a", (key, old) -> loader.load(key));
      default -> cache.refresh("a").join();
    }
  }

  /** Readers do not wait for a computation, so they would get the old value until it ends. */
  @ParameterizedTest
  @EnumSource
  void aMessageHidesAValueWhileItIsRecomputed(Kind kind) {
    SlowLoader loader = new SlowLoader();
    LoadingCache<String, String> reader = kind.on(there, "books");
    reader.asMap().putIfAbsent("a", "old");
    Runnable failing =
        () ->
            reader
                .asMap()
                .compute(
                    "a",
                    (key, old) -> {
                      throw new IllegalStateException(loader.load(key));
                    });
    loader.during(
        () -> assertThrows(IllegalStateException.class, failing::run),
        () -> {
          Kind.SOFT.on(here, "books").invalidate("a");
          deliver();
          assertNull(reader.getIfPresent("a"));
        });
    assertNull(reader.getIfPresent("a"));
  }

  /** A listener runs just after the write. Another writer could build on what it finds then. */
  @ParameterizedTest
  @EnumSource
  void aVoidedComputationIsNeverSeenButIsReportedAsRemoved(Kind kind) {
    SlowLoader loader = new SlowLoader();
    AtomicReference<Cache<String, String>> reader = new AtomicReference<>();
    List<String> heard = new CopyOnWriteArrayList<>();
    reader.set(
        kind.build(
            on(there, "books")
                .executor(Runnable::run)
                .removalListener((k, value, why) -> heard.add("" + value + reader.get().asMap())),
            loader));
    reader.get().asMap().putIfAbsent("a", "older");
    loader.during(
        () -> reader.get().asMap().compute("a", (key, older) -> loader.load(key)),
        () -> {
          Kind.SOFT.on(here, "books").invalidate("a");
          deliver();
        });
    until(() -> heard.size() == 2);
    assertEquals(Set.of("older{}", "old{}"), Set.copyOf(heard));
    Invariants.check(reader.get());
  }

  @ParameterizedTest
  @EnumSource(names = {"SOFT", "STRONG", "ASYNC"})
  void aMessageEndsAStaleValue(Kind kind) {
    AtomicBoolean down = new AtomicBoolean();
    Cache<String, String> writer = on(here, "books").build();
    LoadingCache<String, String> reader =
        kind.build(
            on(there, "books")
                .expireAfterWrite(MINUTE)
                .staleIfError(MINUTE.multipliedBy(10))
                .ticker(time::get)
                .executor(Runnable::run),
            key -> {
              if (down.get()) {
                throw new IllegalStateException("down");
              }
              return "old";
            });
    reader.getAll(List.of("a", "b"));
    down.set(true);
    time.addAndGet(2 * MINUTE.toNanos());
    assertEquals("old", reader.get("a"));

    writer.invalidate("a");
    deliver();
    assertThrows(IllegalStateException.class, () -> reader.get("a"));
    assertEquals("old", reader.get("b"));

    writer.invalidateAll();
    deliver();
    assertThrows(IllegalStateException.class, () -> reader.get("b"));
  }

  @ParameterizedTest
  @EnumSource(names = {"SOFT", "STRONG", "ASYNC"})
  void aMessageEndsTheStaleValueOfALoadThatThenFails(Kind kind) {
    SlowLoader loader = new SlowLoader();
    LoadingCache<String, String> reader =
        kind.build(
            on(there, "books").expireAfterWrite(MINUTE).staleIfError(MINUTE).ticker(time::get),
            key -> {
              throw new IllegalStateException(loader.load(key));
            });
    reader.asMap().putIfAbsent("a", "old");
    time.addAndGet(MINUTE.toNanos() + 1);
    loader.during(
        () -> assertThrows(IllegalStateException.class, () -> reader.get("a")),
        () -> {
          Kind.SOFT.on(here, "books").invalidate("a");
          deliver();
        });
    assertThrows(IllegalStateException.class, () -> reader.get("a"));
  }

  private static final class SlowCodec implements Codec<String> {
    volatile Runnable onEncode = () -> {};
    volatile Runnable onDecode = () -> {};

    @Override
    public byte[] encode(String value) throws Exception {
      onEncode.run();
      return Codec.strings().encode(value);
    }

    @Override
    public String decode(byte[] bytes) throws Exception {
      onDecode.run();
      return Codec.strings().decode(bytes);
    }
  }

  private SoftCache<String, String> packing(SlowCodec codec) {
    SoftCache<String, String> cache =
        on(there, "pages").ticker(time::get).executor(Runnable::run).pack(codec).build();
    cache.get("a", key -> PAGE);
    cache.get("b", key -> PAGE);
    return cache;
  }

  @Test
  void aMessageRemovesAPackedValue() {
    SoftCache<String, String> reader = packing(new SlowCodec());
    Packings.pack(reader.governed, "a");
    Packings.pack(reader.governed, "b");
    assertEquals(2, PackingTest.details(reader).packedEntries());
    Kind.SOFT.on(here, "pages").invalidate("a");
    deliver();
    assertEquals(1, PackingTest.details(reader).packedEntries());
    assertNull(reader.getIfPresent("a"));
    assertEquals(PAGE, reader.getIfPresent("b"));
    assertEquals(0, there.stats().sent() + there.stats().queued(), "packing is no write");
  }

  @Test
  void aMessageRemovesAValueThatIsBeingPackedOrUnpacked() {
    Cache<String, String> writer = on(here, "pages").build();
    SlowCodec codec = new SlowCodec();
    SoftCache<String, String> reader = packing(codec);
    Packings.pack(reader.governed, "b");
    codec.onEncode =
        () -> {
          writer.invalidate("a");
          deliver();
        };
    codec.onDecode =
        () -> {
          writer.invalidate("b");
          deliver();
        };
    Packings.pack(reader.governed, "a");
    reader.getIfPresent("b");
    assertEquals(0, reader.estimatedSize());
    Invariants.check(reader);
  }

  @Test
  void aLeasedValueIsReleasedWithItsLastLease() {
    AtomicInteger loads = new AtomicInteger();
    List<String> released = new CopyOnWriteArrayList<>();
    try (LeasingCache<String, String> writer = on(here, "files").buildLeasing(k -> k, v -> {});
        LeasingCache<String, String> reader =
            on(there, "files").buildLeasing(key -> key + loads.incrementAndGet(), released::add)) {
      try (Lease<String> held = reader.lease("a")) {
        writer.invalidate("a");
        deliver();
        assertEquals("a2", reader.use("a", value -> value));
        assertEquals("a1", held.get());
        assertEquals(List.of(), released);
      }
      until(() -> released.equals(List.of("a1")));
      writer.invalidateAll();
      until(() -> released.equals(List.of("a1", "a2")));
    }
  }

  @Test
  void aLeasingCacheSendsNeitherItsLoadsNorItsClose() {
    try (LeasingCache<String, String> files =
        on(here, "files").maximumSize(1).buildLeasing(key -> key, value -> {})) {
      files.lease("a").close();
      files.lease("b").close();
    }
    deliver();
    assertEquals(2, there.stats().received());
  }

  @Test
  void aMessageVoidsTheLoadOfALease() {
    SlowLoader loader = new SlowLoader();
    List<String> released = new CopyOnWriteArrayList<>();
    try (LeasingCache<String, String> reader =
        on(there, "files").buildLeasing(loader, released::add)) {
      loader.during(
          () -> reader.lease("a").close(),
          () -> {
            Kind.SOFT.on(here, "files").invalidate("a");
            deliver();
          });
      assertEquals("new", reader.use("a", value -> value));
      until(() -> released.equals(List.of("old")));
    }
  }

  @Test
  void aListenerOrAReleaseThatHangsDoesNotHoldUpTheBus() {
    CountDownLatch finish = new CountDownLatch(1);
    List<RemovalCause> causes = new CopyOnWriteArrayList<>();
    LoadingCache<String, String> reader =
        on(there, "books")
            .executor(Runnable::run)
            .removalListener(
                (key, value, cause) -> {
                  pass(finish);
                  causes.add(cause);
                })
            .build(key -> "old");
    try (LeasingCache<String, String> files =
        on(there, "books").buildLeasing(key -> key, value -> pass(finish))) {
      reader.getAll(List.of("a", "b"));
      files.lease("a").close();
      files.lease("b").close();
      Cache<String, String> writer = on(here, "books").build();
      writer.invalidate("a");
      deliver();
      writer.invalidateAll();
      deliver();
      finish.countDown();
      until(() -> causes.equals(List.of(RemovalCause.EXPLICIT, RemovalCause.EXPLICIT)));
    }
    assertEquals(0, there.stats().sent() + there.stats().queued(), "a message is not passed on");
  }

  private record Shift(DayOfWeek day, List<UUID> staff) {}

  @Test
  void keysAreFoundByTheirHashOnTheBus() {
    List<Object> keys =
        List.of(
            "a",
            1L,
            DayOfWeek.MONDAY,
            LocalDate.EPOCH,
            List.of(DayOfWeek.MONDAY, 2),
            new Shift(DayOfWeek.FRIDAY, List.of(new UUID(1, 2))));
    Cache<Object, String> writer = on(here, "books").build();
    LoadingCache<Object, String> reader = Kind.SOFT.on(there, "books");
    reader.getAll(keys);
    reader.get("kept");
    assertEquals("old", reader.getIfPresent(new ArrayList<>(List.of(DayOfWeek.MONDAY, 2))));
    writer.invalidateAll(keys);
    deliver();
    assertEquals(Set.of("kept"), reader.asMap().keySet());

    writer.invalidate(new Object());
    deliver();
    assertEquals(Set.of(), reader.asMap().keySet());
    assertEquals(1, logs.containing("whose hash may differ").size());
  }

  @Test
  void aMessageRemovesAllKeysOfOneHash() {
    List<String> colliding = new ArrayList<>();
    for (int bits = 0; bits < 64; bits++) {
      colliding.add(Integer.toBinaryString(bits + 64).replace("0", "Aa").replace("1", "BB"));
    }
    LoadingCache<String, String> reader = Kind.SOFT.on(there, "books");
    reader.getAll(colliding);
    Kind.SOFT.on(here, "books").invalidate(colliding.get(40));
    deliver();
    assertEquals(Set.of(), reader.asMap().keySet());
  }

  /** On one bus a write invalidates at once, so no later read may find what was there before. */
  @ParameterizedTest
  @EnumSource
  void racingLoadsNeverKeepAnOldRow(Kind kind) {
    AtomicLongArray rows = new AtomicLongArray(2);
    Cache<Integer, String> writer = on(here, "books").build();
    LoadingCache<Integer, String> reader =
        kind.build(on(here, "books").executor(Runnable::run), key -> Long.toString(rows.get(key)));
    AtomicBoolean done = new AtomicBoolean();
    Threads.race(
        3,
        thread -> {
          try {
            for (int i = 0; i < 10_000 && !done.get(); i++) {
              int key = i % 2;
              if (thread == 0) {
                long row = rows.incrementAndGet(key);
                writer.invalidate(key);
                assertEquals(Long.toString(row), reader.get(key));
              } else if (thread == 1) {
                reader.getAll(List.of(0, 1));
              } else {
                reader.refresh(key).join();
              }
            }
          } finally {
            done.compareAndSet(false, thread == 0);
          }
        });
  }

  @Test
  void theBusKeepsNoCacheAlive() {
    WeakReference<Object> cache = new WeakReference<>(Kind.SOFT.on(here, "books").asMap());
    Object[] key = {new Object()};
    WeakReference<Object> content = new WeakReference<>(key[0]);
    Kind.STRONG.on(here, "books").get(key[0]);
    key[0] = null;
    until(
        () -> {
          System.gc();
          return cache.refersTo(null) && content.refersTo(null);
        });
  }

  @Test
  void aCacheOutlivesItsBusButCannotJoinAClosedOne() {
    LoadingCache<String, String> cache = Kind.SOFT.on(here, "books");
    here.close();
    cache.put("a", "new");
    assertEquals("new", cache.get("a"));
    assertFalse(logs.containing("after its bus").isEmpty());
    assertThrows(IllegalStateException.class, () -> on(here, "books").build());
  }

  @Test
  void aCacheOnABusNeedsANameAndCannotBeSerialized() throws Exception {
    Exception refused =
        assertThrows(
            IllegalStateException.class, () -> SoftCache.builder().invalidateThrough(here).build());
    assertTrue(refused.getMessage().contains("name"), refused.getMessage());
    try (ObjectOutputStream out = new ObjectOutputStream(OutputStream.nullOutputStream())) {
      assertThrows(NotSerializableException.class, () -> out.writeObject(probeHere));
    }
  }
}
