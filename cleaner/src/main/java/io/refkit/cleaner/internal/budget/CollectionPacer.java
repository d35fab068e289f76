package io.refkit.cleaner.internal.budget;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

/** Limits how often budgets start a collection. Any thread may call it. */
final class CollectionPacer {
  private static final long MIN_GAP_NANOS = MILLISECONDS.toNanos(50);

  /** So that requested collections take at most a fifth of the time. */
  private static final int GAP_PER_DURATION = 4;

  private boolean running;
  private long started;
  private long notBefore = System.nanoTime();

  /** Returns whether the caller may collect now, after which it must call {@link #finished}. */
  synchronized boolean tryStart() {
    long now = System.nanoTime();
    if (running || now - notBefore < 0) {
      return false;
    }
    running = true;
    started = now;
    return true;
  }

  synchronized void finished() {
    long now = System.nanoTime();
    running = false;
    notBefore = now + Math.max(MIN_GAP_NANOS, GAP_PER_DURATION * (now - started));
  }
}
