package io.refkit.cache.internal.map;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.api.Test;

class ThreadSweeperTest {
  @Test
  void onlyManyThreadsPostponeTheNextSweep() {
    long slow = MILLISECONDS.toNanos(100);
    assertEquals(MILLISECONDS.toNanos(500), ThreadSweeper.pauseAfter(slow, 100));
    assertEquals(SECONDS.toNanos(50), ThreadSweeper.pauseAfter(slow, 1_000_000));
  }
}
