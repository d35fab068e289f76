package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.core.SimulatedCollector;
import io.refkit.testkit.Threads;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Which cache of a budget gets the room. */
class RoomTest {
  private static final int VALUE = 10_000;
  private static final int FITTING = 1000;

  private final SimulatedCollector gc = new SimulatedCollector();
  private final MemoryBudget budget = MemoryBudget.ofBytes((long) FITTING * VALUE);
  private final SoftCache<Integer, Integer> first = cache();
  private final SoftCache<Integer, Integer> second = cache();
  private final Random random = new Random(1);

  private SoftCache<Integer, Integer> cache() {
    return SoftCache.builder()
        .budget(budget)
        .handler(gc.handler())
        .weigher((k, v) -> VALUE)
        .build();
  }

  private void request(SoftCache<Integer, Integer> cache, int key, long missNanos) {
    if (cache.getIfPresent(key) == null) {
      Threads.spin(missNanos);
      cache.put(key, key);
    }
  }

  private void assertFirstHas(int entries) {
    gc.collect();
    assertTrue(first.estimatedSize() >= entries, first + " beside " + second);
    assertTrue(second.estimatedSize() > 0, second.toString());
    assertTrue(budget.used() <= budget.limit());
  }

  @Test
  void theCacheWhoseMissesCostMoreGetsIt() {
    for (int i = 0; i < 20_000; i++) {
      request(second, random.nextInt(800), 0);
      request(first, random.nextInt(800), 1_000_000);
    }
    assertFirstHas(720);
  }

  @Test
  void aCacheThatNeverHitsGivesItUp() {
    IntStream.range(0, 2 * FITTING).forEach(key -> request(second, -key, 0));
    for (int i = 0; i < 30_000; i++) {
      request(second, i, 0);
      request(first, random.nextInt(800), 0);
    }
    assertFirstHas(720);
  }

  @Test
  void aCacheThatWasReadLongAgoGivesItUpEvenToALongLoop() {
    for (int i = 0; i < 3 * 900; i++) {
      request(second, i % 900, 0);
    }
    for (int i = 0; i < 30 * FITTING; i++) {
      request(first, i % (5 * FITTING), 0);
    }
    gc.collect();
    assertTrue(first.estimatedSize() >= 720, first + " beside " + second);
  }

  @Test
  void hitsThatNeedNoRoomEarnNone() {
    for (int i = 0; i < 30_000; i++) {
      request(second, -random.nextInt(10), 0);
      request(second, i, 0);
      request(first, random.nextInt(800), 0);
    }
    assertFirstHas(720);
  }
}
