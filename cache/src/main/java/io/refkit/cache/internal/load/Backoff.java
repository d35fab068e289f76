package io.refkit.cache.internal.load;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import org.jspecify.annotations.Nullable;

/**
 * When a key whose loads fail may be loaded again.
 *
 * @param limit the longest that this delay could have been, in nanoseconds
 * @param retryAt the ticker's reading from which a load may start
 */
record Backoff(long limit, long retryAt) {
  /** A back end that dropped one request is asked again before anybody would notice. */
  static final long FIRST_NANOS = MILLISECONDS.toNanos(500);

  /** Bounds how long stale values are served after the back end has recovered. */
  static final long MAX_NANOS = SECONDS.toNanos(30);

  /**
   * Returns the back-off after one more failure. The limit doubles, and the delay lies in its upper
   * half, so that keys and instances which failed together do not retry together.
   *
   * @param random a number from 0 to 1
   */
  static Backoff after(@Nullable Backoff previous, long now, double random) {
    long limit = previous == null ? FIRST_NANOS : Math.min(MAX_NANOS, 2 * previous.limit);
    return new Backoff(limit, now + (long) (limit * (1 + random) / 2));
  }

  boolean isOver(long now) {
    return now - retryAt >= 0;
  }
}
