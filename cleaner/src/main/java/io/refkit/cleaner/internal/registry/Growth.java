package io.refkit.cleaner.internal.registry;

import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.sensor.HeapSensor;
import java.util.concurrent.locks.ReentrantLock;

/**
 * Has a concurrent collector look at a registry's entries before they fill the heap. Any thread may
 * call every method.
 */
final class Growth {
  /*
   * Until a collection finds their owners dead, entries are no backlog and slow nobody. ZGC times
   * its cycle to end as the heap runs out, but that cycle frees no entry: their actions have yet to
   * run. So after much growth the producers wait for a cycle, which stops no other thread. A
   * collector that pauses needs no such help, and asking it would stop them all.
   */

  /** One entry per kilobyte of heap, which for plain actions is about an eighth of it. */
  private static final long LIMIT = Runtime.getRuntime().maxMemory() / 1024;

  private final Pipeline pipeline;

  /** Held for the length of a collection, and taken under no other lock. */
  private final ReentrantLock collecting = new ReentrantLock();

  /** Entries above the lowest number since the last cycle. The monitor guards its writes. */
  private volatile long grown;

  Growth(Pipeline pipeline) {
    this.pipeline = pipeline;
  }

  /** Notes that the registry has room for so many more entries, or fewer. It allocates nothing. */
  @SuppressWarnings("NonAtomicVolatileUpdate")
  synchronized void by(long entries) {
    grown = Math.max(0, grown + entries);
  }

  boolean isExcessive() {
    return grown > LIMIT;
  }

  /** Has the caller, who holds no lock, wait for a cycle if the growth calls for one. */
  void pace() {
    if (!isExcessive()) {
      return;
    }
    collecting.lock();
    try {
      if (isExcessive()) {
        if (pipeline.isReal() && HeapSensor.isConcurrent()) {
          pipeline.requestCollection();
        }
        by(-grown);
      }
    } finally {
      collecting.unlock();
    }
  }
}
