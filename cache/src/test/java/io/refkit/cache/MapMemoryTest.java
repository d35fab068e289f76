package io.refkit.cache;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.core.WeakRef;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Gc;
import io.refkit.testkit.Heap;
import io.refkit.testkit.Scenarios;
import io.refkit.testkit.Threads;
import java.lang.ref.Reference;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.openjdk.jol.info.ClassLayout;

/** The maps on a real collector, and what they cost. */
class MapMemoryTest {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "idleMapEmptiesAndShrinks",
        "heldEntriesNeverVanish",
        "threadLocalLetsGo",
        "readsAllocateNothing",
        "firstRemovalWorksOnAFullHeap",
        "entryTakes48Bytes"
      })
  void scenario(String name) {
    Fork.of(MapMemoryTest.class, 96).with("-XX:-DoEscapeAnalysis").fillable().run(name);
  }

  @ParameterizedTest
  @ValueSource(strings = {"plain", "slowListener"})
  void writersCannotOutrunTheCleanUp(String kind) {
    Fork.of(MapMemoryTest.class, 32).run("flood", kind);
  }

  @Tag("matrix")
  @ParameterizedTest
  // ZGC gives up after one cycle that frees nothing, and a weak map's values need two.
  @EnumSource(mode = EnumSource.Mode.EXCLUDE, names = "ZGC")
  void floodOnEachCollector(Gc gc) {
    Fork.of(MapMemoryTest.class, 32).on(gc).run("flood", "plain");
    Fork.of(MapMemoryTest.class, 32).on(gc).run("flood", "slowListener");
  }

  public static void main(String[] args) throws Exception {
    Scenarios.run(MapMemoryTest.class, args);
  }

  static void flood(String kind) {
    ReferenceMap.Builder<Object, Object> builder = ReferenceMap.builder().weakKeys();
    Map<Object, Object> map =
        kind.equals("plain")
            ? builder.build()
            : builder.removalListener((key, value, cause) -> Threads.spin(20_000)).build();
    long end = System.nanoTime() + SECONDS.toNanos(3);
    Threads.race(
        8,
        thread -> {
          while (System.nanoTime() < end) {
            map.put(new Object(), new byte[64]);
          }
        });
    Heap.collectUntil(map::isEmpty);
  }

  private static long used() {
    return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
  }

  static void idleMapEmptiesAndShrinks() {
    Map<Object, Object> map = new ConcurrentWeakHashMap<>();
    Heap.collectUntil(() -> true);
    long before = used();
    List<Object> keys = new ArrayList<>();
    for (int i = 0; i < 500_000; i++) {
      keys.add(new Object());
      map.put(keys.get(i), new byte[16]);
    }
    keys.clear();
    ((ArrayList<?>) keys).trimToSize();
    Heap.collectUntil(() -> used() < before + (1 << 20)); // the full arrays alone were 4 MB
    Threads.until(() -> map.size() == 0);

    WeakRef<Object> dropped = new WeakRef<>(new ConcurrentWeakHashMap<>(Map.of("held", map)));
    Heap.collectUntil(() -> dropped.refersTo(null));
  }

  static void heldEntriesNeverVanish() {
    Map<Key, Object> map = ReferenceMap.<Key, Object>builder().weakKeys().weakValues().build();
    Threads.race(
        3,
        thread -> {
          for (int i = 0; i < 200_000; i++) {
            int id = thread * 1000 + i % 1000; // each key is equal to one that is dead or dying
            Key key = new Key(id, id % 500);
            Object value = new byte[256];
            map.remove(key);
            map.put(key, value);
            if (i % 20_000 == 0) {
              System.gc();
            }
            assertSame(value, map.get(key));
            Reference.reachabilityFence(key);
          }
        });
    Heap.collectUntil(() -> map.size() == 0);
  }

  static void threadLocalLetsGo() {
    WeakThreadLocal<Object> local = WeakThreadLocal.withInitial(Object::new);
    WeakRef<Object> ofEndedThread = Threads.start(() -> new WeakRef<>(local.get())).join();
    WeakRef<Object> ofDroppedLocal = new WeakRef<>(WeakThreadLocal.withInitial(Object::new).get());
    WeakRef<Object> own = new WeakRef<>(local.get());
    Heap.collectUntil(() -> ofEndedThread.refersTo(null) && ofDroppedLocal.refersTo(null));
    assertFalse(own.refersTo(null));
    local.close();
    Heap.collectUntil(() -> own.refersTo(null));
    Reference.reachabilityFence(local);
  }

  static void readsAllocateNothing() {
    Key key = new Key(1, 1);
    Key equal = new Key(1, 1);
    Key colliding = new Key(2, 1);
    Key absent = new Key(3, 1);
    for (Map<Key, Object> map :
        List.<Map<Key, Object>>of(
            new ConcurrentWeakHashMap<>(),
            ReferenceMap.<Key, Object>builder().softKeys().softValues().build())) {
      map.putAll(Map.of(key, "a", colliding, "b"));
      Runnable reads =
          () -> {
            for (int i = 0; i < 50_000; i++) {
              assertSame(map.get(key), map.computeIfAbsent(equal, k -> "never"));
              assertNull(map.get(absent));
            }
          };
      long bytes = Heap.steadilyAllocatedBy(reads);
      assertTrue(bytes < 1000, bytes + " bytes");
    }
  }

  static void entryTakes48Bytes() throws ClassNotFoundException {
    assertEquals(
        48,
        ClassLayout.parseClass(Class.forName("io.refkit.cache.internal.map.MapNode"))
            .instanceSize());
    Map<Object, Object> map = new ConcurrentWeakHashMap<>();
    List<Object> keys = Stream.generate(Object::new).limit(10_000).toList();
    keys.forEach(key -> map.put(key, "value"));
    map.clear();
    long bytes = Heap.allocatedBy(() -> keys.forEach(key -> map.put(key, "value")));
    assertTrue(bytes < 10_000 * (48 + 32), bytes + " bytes, with all the arrays on the way");
  }

  static void firstRemovalWorksOnAFullHeap() {
    ConcurrentWeakHashMap<Object, Object> map = new ConcurrentWeakHashMap<>();
    Object key = new Object();
    assertNull(map.remove(key));
    map.put(key, 1);
    map.put(key, 2);
    Object[] ballast = {Heap.fill()};
    Object removed = map.remove(key);
    ballast[0] = null;
    assertEquals(2, removed);
    assertNull(map.put(key, 3));
    assertEquals(3, map.get(key));
  }
}
