package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.cache.internal.access.Ledgers;
import io.refkit.cache.internal.govern.Governor;
import io.refkit.cache.internal.govern.Grants;
import io.refkit.core.RefHandler;
import io.refkit.testkit.Threads;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;

class QuotaRaceTest {
  @Test
  void aWriterEvictsForACutThatCameWhileItWaitedForTheLedger() {
    CountDownLatch evicted = new CountDownLatch(1);
    CountDownLatch ledgerHeld = new CountDownLatch(1);
    SoftCache<Integer, byte[]> cache =
        SoftCache.builder()
            .handler(RefHandler.builder().manual().build())
            .ticker(() -> 0)
            .executor(Runnable::run)
            .removalListener(
                (key, value, cause) -> {
                  evicted.countDown();
                  Threads.pass(ledgerHeld);
                })
            .build();
    for (int key = 0; key < 20; key++) {
      cache.put(key, new byte[1000]);
    }

    synchronized (Governor.shared()) {
      Grants.set(cache.governed.quota, 5000);
      Threads.Started<byte[]> writer = Threads.start(() -> cache.asMap().put(20, new byte[1000]));
      Threads.pass(evicted);
      synchronized (Ledgers.monitor(cache.governed)) {
        Grants.set(cache.governed.quota, 1 << 20);
        ledgerHeld.countDown();
        Threads.until(() -> writer.thread().getState() == Thread.State.BLOCKED);
        Grants.set(cache.governed.quota, 5000);
      }
      writer.join();
      long bytes = cache.governed.entryBytes();
      assertTrue(bytes <= 5000, bytes + " bytes");
    }
  }
}
