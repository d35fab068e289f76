package io.refkit.cache.internal.govern;

import io.refkit.core.internal.sensor.MemoryPool;

/** How many entries that keep classes loaded the caches may hold. It is plain arithmetic. */
final class MetaspaceEstimate {
  /** Enough to learn from what a class takes. */
  static final long FIRST_QUOTA = 256;

  private static final long LEAST_QUOTA = 16;

  /** The application and the caches fill this much; dropped classes stay until a collection. */
  private static final double TARGET = 0.7;

  private long quota = FIRST_QUOTA;
  private long lastUsed;
  private boolean hasGarbage;

  /** Returns the quota, given the entries held, and dropped since the last call. */
  long after(MemoryPool pool, long held, long dropped) {
    hasGarbage = (hasGarbage || dropped > 0) && pool.used() >= lastUsed;
    lastUsed = pool.used();
    // The application's classes are counted as the entries', so this nears the truth from inside.
    double fits = Math.max(held, LEAST_QUOTA) * (TARGET * pool.limit() / Math.max(1, pool.used()));
    if (!hasGarbage || fits > quota) {
      quota = (long) Math.max(LEAST_QUOTA, Math.min(Integer.MAX_VALUE, fits));
    }
    return quota;
  }
}
