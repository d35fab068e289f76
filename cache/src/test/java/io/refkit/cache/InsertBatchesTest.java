package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTimeoutPreemptively;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.cache.internal.access.Backlog;
import io.refkit.core.SimulatedCollector;
import io.refkit.testkit.Threads;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

/** Writers that take turns book their inserts late, within a bound, and lose none. */
class InsertBatchesTest {
  private static final int SIZE = 20_000;

  private SoftCache<Integer, Integer> cache = SoftCache.builder().maximumSize(SIZE).build();
  private int next;
  private Runnable beforeEachTurn = () -> {};

  /** Has new threads write one after another, and returns the most entries that there were. */
  private int writeInTurns(boolean read) {
    while (next < SIZE) {
      cache.put(next++, 0);
    }
    AtomicInteger most = new AtomicInteger();
    for (int turn = 0; turn < 1000; turn++) {
      Threads.start(
              () -> {
                int key = next++;
                beforeEachTurn.run();
                cache.put(key, key);
                assertTrue(!read || cache.getIfPresent(key) == key);
                return most.accumulateAndGet(cache.asMap().size(), Math::max);
              })
          .join();
    }
    return most.get();
  }

  /** A cache with its own ticker and executor does not feel this JVM's collector. */
  private static SoftCache<Integer, Integer> scripted() {
    return SoftCache.builder().maximumSize(SIZE).ticker(() -> 0).executor(Runnable::run).build();
  }

  /** Or new entries would displace old ones without a contest, and make garbage of them. */
  @Test
  void nothingIsBatchedWhileTheCollectorIsBehind() {
    cache = scripted();
    beforeEachTurn = () -> Backlog.set(cache.governed, 1);
    assertEquals(SIZE, writeInTurns(false));
  }

  @Test
  void theExcessIsSmallAndGoneWhenTheSizeIsAskedFor() {
    cache = scripted();
    int most = writeInTurns(true);
    assertTrue(most > SIZE && most <= SIZE + SIZE / 32, most + " entries");
    assertEquals(SIZE, cache.estimatedSize());
    Invariants.check(cache);
  }

  @Test
  void anIdleCacheSettlesByItself() {
    writeInTurns(true);
    Threads.until(() -> cache.asMap().size() == SIZE);
  }

  @Test
  void entriesThatLeaveBeforeTheyAreBookedLeaveNoTrace() {
    writeInTurns(true);
    cache.invalidateAll();
    assertEquals(0, cache.memoryStats().estimatedBytes());
    Invariants.check(cache);
  }

  @Test
  void aLowerMaximumAlsoEvictsTheNewest() {
    writeInTurns(false);
    cache.policy().eviction().orElseThrow().setMaximum(10);
    assertEquals(10, cache.asMap().size());
    Invariants.check(cache);
  }

  @Test
  void racingWritersKeepTheBooks() {
    Threads.race(
        4,
        thread -> {
          for (int i = 0; i < 100_000; i++) {
            cache.put(4 * i + thread, i);
            if (i % 7 == 0) {
              cache.invalidate(4 * i + (thread + 1) % 4);
            }
          }
        });
    assertTrue(cache.estimatedSize() <= SIZE);
    Invariants.check(cache);
  }

  @Test
  void theMaintenanceRestsWhileOnlyAClaimedEntryIsOverTheMaximum() {
    SimulatedCollector gc = new SimulatedCollector();
    cache = SoftCache.builder().handler(gc.handler()).maximumSize(SIZE).build();
    writeInTurns(false);
    cache.invalidateAll();
    cache.put(-1, 0);
    cache
        .asMap()
        .compute(
            -1,
            (key, value) -> {
              cache.policy().eviction().orElseThrow().setMaximum(0);
              cache.cleanUp();
              assertTimeoutPreemptively(Duration.ofSeconds(30), gc::collect);
              return value;
            });
    assertEquals(0, cache.estimatedSize());
  }
}
