package io.refkit.cleaner.internal.budget;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.refkit.core.internal.pipeline.Collector;
import java.util.concurrent.atomic.AtomicBoolean;

/** Limits how often budgets start a collection. Any thread may call it. */
final class CollectionPacer {
  private static final long MIN_GAP_NANOS = MILLISECONDS.toNanos(50);

  /** So that requested collections take at most a fifth of the time. */
  private static final int GAP_PER_DURATION = 4;

  private final AtomicBoolean running = new AtomicBoolean();
  private volatile long notBefore = System.nanoTime();

  /** Returns how long to wait before the next attempt. */
  long retryNanos() {
    return Math.max(notBefore - System.nanoTime(), MIN_GAP_NANOS);
  }

  /** Collects, unless that is under way or was done just now. */
  void tryCollect(Collector collector, Runnable beforehand) {
    if (!running.compareAndSet(false, true)) {
      return;
    }
    try {
      long start = System.nanoTime();
      if (start - notBefore >= 0) {
        beforehand.run();
        collector.collect();
        long now = System.nanoTime();
        notBefore = now + Math.max(MIN_GAP_NANOS, GAP_PER_DURATION * (now - start));
      }
    } finally {
      running.set(false);
    }
  }
}
