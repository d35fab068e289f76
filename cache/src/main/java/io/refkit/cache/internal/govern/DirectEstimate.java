package io.refkit.cache.internal.govern;

import io.refkit.core.internal.sensor.MemoryPool;

/** The direct memory that caches may hold, from readings of its pool. It is plain arithmetic. */
final class DirectEstimate {
  /*
   * The pool counts an evicted buffer until a collection has found it, and the JVM starts one when
   * the pool is full. So what the caches dropped is taken to be garbage, until such a collection
   * has been seen to free it. Whatever is left then is the application's.
   */

  /** The application and the caches fill this much, which leaves room for garbage and bursts. */
  private static final double TARGET = 0.7;

  /** Beside a large application the caches get this share of what it leaves. */
  private static final double CROWDED_SHARE = 0.3;

  private static final double NEARLY_FULL = 0.85;

  /** Buffers are freed one by one, so a reading may come midway; hence a limit on each rise. */
  private static final double LARGEST_RISE = 0.1;

  private long application;
  private long garbage;
  private long lastUsed;

  long application() {
    return application;
  }

  /** Returns the bytes of evicted buffers that no collection has freed. */
  long garbage() {
    return garbage;
  }

  /** Learns that a full collection has run, so that whatever stays is the application's. */
  void collected() {
    garbage = 0;
  }

  /** Returns the quota, given what the caches hold and have dropped since the last call. */
  long after(MemoryPool pool, long held, long dropped) {
    long outside = Math.max(0, pool.used() - held);
    garbage = Math.max(0, Math.min(garbage + dropped, outside - application));
    if (pool.used() < lastUsed && lastUsed > NEARLY_FULL * pool.limit()) {
      garbage = Math.max(0, garbage - (long) (LARGEST_RISE * pool.limit()));
    }
    application = outside - garbage;
    lastUsed = pool.used();
    double free = Math.max(0, pool.limit() - application);
    return (long) Math.max(TARGET * pool.limit() - application, CROWDED_SHARE * free);
  }
}
