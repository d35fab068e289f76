package io.refkit.cache.internal.govern;

/** The highest of the readings of the last one or two intervals. It is for one thread. */
final class RecentMaximum {
  private final long intervalNanos;
  private long earlier = Long.MIN_VALUE;
  private long current = Long.MIN_VALUE;
  private long startedAt;

  RecentMaximum(long intervalNanos) {
    this.intervalNanos = intervalNanos;
  }

  /** Adds a reading, and returns the maximum. */
  long after(long now, long reading) {
    if (current == Long.MIN_VALUE || now - startedAt >= intervalNanos) {
      earlier = current;
      current = reading;
      startedAt = now;
    }
    current = Math.max(current, reading);
    return Math.max(earlier, current);
  }
}
