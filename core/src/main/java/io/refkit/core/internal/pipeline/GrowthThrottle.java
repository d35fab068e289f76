package io.refkit.core.internal.pipeline;

import io.refkit.core.internal.support.Parking;
import java.util.concurrent.atomic.AtomicInteger;

/** Slows the threads that add refs to a nearly full heap. Any thread may call it. */
final class GrowthThrottle {
  /*
   * What a ref guards is freed by the collection after the one that clears the ref. ZGC times a
   * cycle to end as the heap runs out, and throws OutOfMemoryError if that cycle freed nothing. So
   * the last part of the heap has to last for two cycles.
   */

  /** Leaves a margin above 95%, where ZGC starts a cycle whatever the allocation rate is. */
  private static final double NEARLY_FULL = 0.88;

  /** For each thread that is pausing, so that their joint rate does not rise with their number. */
  private static final long PAUSE_NANOS = 1_000_000;

  private static final int MAX_PAUSES = 100;

  private final AtomicInteger pausing = new AtomicInteger();

  /** Pauses if the heap is nearly full. */
  void pace() {
    Runtime heap = Runtime.getRuntime();
    if (heap.totalMemory() - heap.freeMemory() > NEARLY_FULL * heap.maxMemory()) {
      int threads = pausing.incrementAndGet();
      try {
        Parking.pause(PAUSE_NANOS * Math.min(threads, MAX_PAUSES));
      } finally {
        pausing.decrementAndGet();
      }
    }
  }
}
