package io.refkit.cache;

import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.github.benmanes.caffeine.cache.Cache;
import io.refkit.cache.internal.store.Sums;
import java.time.Duration;

/** Checks a cache's structure once its users have left it alone. */
final class Books {
  private Books() {}

  /** Fails unless the booked totals come to equal the sums over the entries. */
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
    var store = ((SoftCache<?, ?>) cache).store;
    assertEquals(Sums.counted(store), Sums.booked(store));
  }
}
