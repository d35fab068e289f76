package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotSame;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.RemovalCause;
import io.refkit.core.SimulatedCollector;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Threads;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Faults that other weak maps have shipped, as far as they need no real collector. */
class MapFaultsTest {
  private final SimulatedCollector gc = new SimulatedCollector();
  private final Map<Object, Object> map = new ConcurrentWeakHashMap<>(gc.handler());

  @Test
  void theFirstKeyInstanceKeepsTheEntry() {
    Key first = new Key(1, 1);
    Key second = new Key(1, 1);
    map.put(first, "a");
    map.put(second, "b");
    gc.release(second);
    gc.collect();
    assertEquals(Map.of(first, "b"), map);
    gc.release(first);
    gc.discover();
    assertFalse(map.keySet().iterator().hasNext());
    assertNull(map.get(new Key(1, 1)));
    gc.collect();
    assertEquals(0, map.size());
  }

  @Test
  void aLateNoticeSparesTheFreshValue() {
    List<RemovalCause> told = new ArrayList<>();
    Map<String, Object> weak =
        ReferenceMap.<String, Object>builder()
            .weakValues()
            .handler(gc.handler())
            .removalListener((key, value, cause) -> told.add(cause))
            .build();
    Object dead = new Object();
    weak.put("k", dead);
    gc.release(dead);
    gc.discover();
    assertNull(weak.putIfAbsent("k", "fresh"));
    gc.collect();
    assertEquals(Map.of("k", "fresh"), weak);
    assertEquals(List.of(RemovalCause.COLLECTED), told);
  }

  @Test
  void readsFindHeldKeysWhileTheTableGrowsAndShrinks() {
    Map<Integer, Integer> shared = ReferenceMap.<Integer, Integer>builder().build();
    IntStream.range(0, 100).forEach(i -> shared.put(i, i));
    CountDownLatch writers = new CountDownLatch(2);
    Threads.race(
        4,
        thread -> {
          if (thread < 2) {
            for (int round = 0; round < 10; round++) {
              IntStream.range(50, 10_000).forEach(i -> shared.put(2 * i + thread, i));
              IntStream.range(50, 10_000)
                  .forEach(i -> assertEquals(i, shared.remove(2 * i + thread)));
            }
            writers.countDown();
          }
          while (thread >= 2 && writers.getCount() > 0) {
            IntStream.range(0, 100).forEach(i -> assertEquals(i, shared.get(i)));
            assertEquals(100, shared.keySet().stream().filter(key -> key < 100).count());
          }
        });
    assertEquals(100, shared.size());
    assertEquals(100, new HashMap<>(shared).size());
  }

  @Test
  void computingInOneMapAndPurgingTheOtherCannotDeadlock() {
    List<Map<Object, Object>> maps = List.of(map, new ConcurrentWeakHashMap<>(gc.handler()));
    for (int i = 0; i < 200; i++) {
      Key dead = new Key(i, 1);
      maps.get(i % 2).put(dead, i);
      gc.release(dead);
    }
    gc.discover();
    CountDownLatch inside = new CountDownLatch(2);
    Threads.race(
        2,
        thread ->
            maps.get(thread)
                .compute(
                    new Key(-1, 1),
                    (key, none) -> {
                      inside.countDown();
                      Threads.pass(inside);
                      maps.get(1 - thread).put(new Key(-2, 1), "guest");
                      gc.collect();
                      return "own";
                    }));
    maps.forEach(
        each -> assertEquals(Map.of(new Key(-1, 1), "own", new Key(-2, 1), "guest"), each));
  }

  @Test
  void aSlowFunctionBlocksOnlyWritersOfItsKey() {
    CountDownLatch finish = new CountDownLatch(1);
    map.put(new Key(1, 7), "old");
    var slow =
        Threads.start(
                () ->
                    map.compute(
                        new Key(1, 7),
                        (key, old) -> {
                          Threads.pass(finish);
                          return "new";
                        }))
            .untilWaiting();
    assertEquals("other", map.computeIfAbsent(new Key(2, 7), key -> "other"));
    assertEquals("old", map.get(new Key(1, 7)));
    var writer = Threads.start(() -> map.put(new Key(1, 7), "last")).untilWaiting();
    finish.countDown();
    assertEquals("new", slow.join());
    assertEquals("new", writer.join());
  }

  @Test
  void aFunctionMayUseOtherKeysButNotItsOwn() {
    assertEquals("b", map.computeIfAbsent("Aa", a -> map.computeIfAbsent("BB", b -> "b")));
    var refused =
        assertThrows(
            IllegalStateException.class, () -> map.computeIfAbsent("own", key -> map.put(key, 1)));
    assertTrue(refused.getMessage().contains("\"own\""));
    assertEquals(Map.of("Aa", "b", "BB", "b"), map);
  }

  @Test
  void mergeIsAtomic() {
    Threads.race(
        4,
        thread ->
            IntStream.range(0, 20_000)
                .forEach(i -> map.merge(i % 4, 1, (a, b) -> (int) a + (int) b)));
    assertEquals(Map.of(0, 20_000, 1, 20_000, 2, 20_000, 3, 20_000), map);
  }

  @Test
  void aKeyThatThrowsBreaksNothing() {
    record Hostile(boolean inHash) {
      @Override
      public boolean equals(Object other) {
        throw new ArithmeticException();
      }

      @Override
      public int hashCode() {
        if (inHash) {
          throw new ArithmeticException();
        }
        return 7;
      }
    }
    map.put(new Key(1, 7), "a");
    for (Hostile key : List.of(new Hostile(true), new Hostile(false))) {
      assertThrows(ArithmeticException.class, () -> map.put(key, "x"));
      assertThrows(ArithmeticException.class, () -> map.compute(key, (k, v) -> "x"));
      assertThrows(ArithmeticException.class, () -> map.remove(key));
    }
    map.put(new Key(2, 7), "b");
    assertEquals(Map.of(new Key(1, 7), "a", new Key(2, 7), "b"), map);
  }

  @Test
  void collidingComparableKeysCostLogarithmicComparisons() {
    AtomicLong calls = new AtomicLong();
    record Counted(int id, AtomicLong calls) implements Comparable<Counted> {
      @Override
      public boolean equals(Object other) {
        return other instanceof Counted key && compareTo(key) == 0;
      }

      @Override
      public int hashCode() {
        return 0;
      }

      @Override
      public int compareTo(Counted other) {
        calls.incrementAndGet();
        return Integer.compare(id, other.id);
      }
    }
    List<Counted> keys =
        IntStream.range(0, 100_000).mapToObj(id -> new Counted(id, calls)).toList();
    ToLongFunction<Map<Object, Object>> cost =
        target -> {
          keys.forEach(key -> target.put(key, key.id));
          keys.forEach(key -> assertEquals(key.id, target.get(new Counted(key.id, calls))));
          keys.forEach(key -> assertEquals(key.id, target.remove(key)));
          return calls.getAndSet(0);
        };
    long limit = 2 * cost.applyAsLong(new ConcurrentHashMap<>());
    long ours = cost.applyAsLong(new ConcurrentWeakHashMap<>());
    assertTrue(ours < limit, ours + " comparisons, against a limit of " + limit);
  }

  @Test
  void holdsAHundredThousandStringsWithOneHash() {
    List<String> keys = new ArrayList<>();
    for (int i = 0; i < 100_000; i++) {
      keys.add(Integer.toBinaryString(i | 1 << 17).replace("0", "Aa").replace("1", "BB"));
    }
    Set<String> set = Collections.newSetFromMap(new ConcurrentWeakHashMap<>());
    set.addAll(keys);
    assertEquals(100_000, set.size());
    keys.forEach(key -> assertTrue(set.remove(key)));
    assertEquals(Set.of(), set);
  }

  @Test
  void aFailingListenerIsLoggedAndStopsNothing() {
    Map<Integer, Integer> told =
        ReferenceMap.<Integer, Integer>builder()
            .handler(gc.handler())
            .removalListener(
                (key, value, cause) -> {
                  throw new AssertionError("listener " + key);
                })
            .build();
    told.putAll(Map.of(1, 1, 2, 2));
    try (Logs logs = new Logs()) {
      told.clear();
      gc.collect();
      assertEquals(2, logs.containing("AssertionError: listener").size());
    }
    assertEquals(2, gc.handler().stats().failures());
  }

  @Test
  void internerKeepsOneInstanceWhileItIsHeld() {
    Interner<Key> interner = Interner.weak(gc.handler());
    Key[] seen = new Key[4];
    Threads.race(4, thread -> seen[thread] = interner.intern(new Key(1, 1)));
    Stream.of(seen).forEach(key -> assertSame(seen[0], key));
    gc.release(seen[0]);
    gc.collect();
    assertNotSame(seen[0], interner.intern(new Key(1, 1)));
  }

  @Test
  void threadLocalHasAValuePerThread() {
    AtomicInteger next = new AtomicInteger();
    WeakThreadLocal<Integer> local = WeakThreadLocal.withInitial(next::getAndIncrement);
    assertEquals(0, local.get());
    assertEquals(1, Threads.start(local::get).join());
    local.set(null);
    assertNull(local.get());
    local.remove();
    assertEquals(2, local.get());
    local.close();
    assertThrows(IllegalStateException.class, local::get);
  }

  @Test
  void clearAlsoRemovesAKeyWhoseHashHasChanged() {
    Map<List<Integer>, String> lists = new ConcurrentWeakHashMap<>();
    List<Integer> key = new ArrayList<>();
    lists.put(key, "v");
    key.add(1);
    lists.clear();
    assertEquals(0, lists.size());
    assertFalse(lists.containsKey(key));
  }
}
