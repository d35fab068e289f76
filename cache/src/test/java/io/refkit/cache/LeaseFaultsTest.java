package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.testkit.Fork;
import io.refkit.testkit.Gc;
import io.refkit.testkit.Heap;
import io.refkit.testkit.Scenarios;
import io.refkit.testkit.Threads;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.Iterator;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Running out of heap or stack costs a leasing cache no value and no room. */
class LeaseFaultsTest {
  private static final AtomicInteger RELEASED = new AtomicInteger();
  private static final Integer FILLING = -1;

  @SuppressWarnings("UnusedVariable") // it only keeps the heap full
  private static volatile Object filler;

  @SuppressWarnings("UnusedVariable") // it only keeps something alive
  private static volatile Object dropped;

  @ParameterizedTest
  @ValueSource(
      strings = {"aLoadFillsTheHeap", "aCacheIsDropped", "aLeaseIsDropped", "closesOverflow"})
  void scenario(String name) {
    Fork.of(LeaseFaultsTest.class, 24).on(Gc.SERIAL).fillable().with("-Xss256k").run(name);
  }

  public static void main(String[] args) throws ReflectiveOperationException {
    Scenarios.run(LeaseFaultsTest.class, args);
  }

  /** Returns a cache whose classes are all loaded. */
  private static LeasingCache<Integer, Integer> cache(int size) {
    LeasingCache<Integer, Integer> cache =
        SoftCache.builder()
            .maximumSize(size)
            .buildLeasing(
                (Integer key) -> {
                  filler = key.equals(FILLING) ? Heap.fill() : null;
                  return key;
                },
                value -> RELEASED.incrementAndGet());
    dropped = cache.lease(0);
    cache.invalidateAll();
    dropped = null;
    Heap.collectUntil(() -> RELEASED.get() == 1 && cache.toString().contains("open values: 0"));
    RELEASED.set(0);
    return cache;
  }

  static void aLoadFillsTheHeap() {
    LeasingCache<Integer, Integer> cache = cache(1);
    int loads = 0;
    boolean failed = false;
    for (; !failed && loads < 20; loads++) { // another thread may free some memory just then
      try {
        cache.lease(FILLING).close();
      } catch (OutOfMemoryError expected) {
        failed = true;
      }
      filler = null;
      cache.invalidateAll();
    }
    assertTrue(failed);
    cache.lease(1).close();
    assertEquals(loads, RELEASED.get());
  }

  static void aCacheIsDropped() {
    dropped = withAnIdleValue();
    dropOnAFullHeap();
  }

  private static LeasingCache<Integer, Integer> withAnIdleValue() {
    LeasingCache<Integer, Integer> cache = cache(1);
    cache.lease(1).close();
    return cache;
  }

  static void aLeaseIsDropped() {
    LeasingCache<Integer, Integer> cache = cache(1);
    dropped = cache.lease(1);
    cache.invalidateAll();
    dropOnAFullHeap();
    cache.lease(2).close();
  }

  private static void dropOnAFullHeap() {
    Object[] fillers = new Object[8];
    filler = fillers;
    for (int i = 0; i < fillers.length; i++) {
      try {
        fillers[i] = Heap.fill();
      } catch (OutOfMemoryError alreadyFull) {
        System.gc();
      }
      dropped = null;
    }
    Arrays.fill(fillers, null);
    Heap.collectUntil(() -> RELEASED.get() == 1);
  }

  static void closesOverflow() {
    int size = 200;
    LeasingCache<Integer, Integer> cache = cache(size);
    Deque<Lease<Integer>> leases = new ArrayDeque<>();
    for (int key = 0; key < size; key++) {
      leases.add(cache.lease(key));
    }
    cache.invalidateAll();
    closeOnTheWayBack(leases.iterator());
    leases.forEach(Lease::close);
    Threads.until(() -> cache.toString().contains("open values: 0"));
    for (int key = 0; key < size; key++) {
      leases.add(cache.lease(key, Duration.ZERO));
    }
    assertEquals(size, cache.estimatedSize());
  }

  @SuppressWarnings("InfiniteRecursion") // the overflow ends it
  private static void closeOnTheWayBack(Iterator<Lease<Integer>> leases) {
    try {
      closeOnTheWayBack(leases);
    } catch (StackOverflowError deeper) {
      // Each frame has a little more stack than the last, so some close fails at every step.
    }
    if (leases.hasNext()) {
      leases.next().close();
    }
  }
}
