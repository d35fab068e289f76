package io.refkit.cache;

import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.github.benmanes.caffeine.cache.Cache;
import io.refkit.cache.internal.access.Sums;
import java.time.Duration;

/** Checks a cache's structure once its users have left it alone. */
final class Invariants {
  private Invariants() {}

  /** Fails unless the ledger's totals come to equal the sums over the entries. */
  static void check(Cache<?, ?> cache) {
    // A worker may be in the middle of a removal.
    await()
        .pollInSameThread()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(2))
        .untilAsserted(() -> checkNow(cache));
  }

  /** As {@link #check}, for a cache that has no workers. */
  static void checkNow(Cache<?, ?> cache) {
    SoftCache<?, ?> soft = (SoftCache<?, ?>) cache;
    long unused = soft.estimatedSize(); // applies what writers have buffered
    assertEquals(Sums.counted(soft.governed), Sums.accounted(soft.governed));
  }
}
