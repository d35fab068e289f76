package io.refkit.cleaner.internal.budget;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

/**
 * Decides when a full budget may be full of leaks, so that a collection is worth its price. It
 * reads no clock, and the budget's lock guards it.
 */
final class LeakSuspicion {
  /*
   * A budget that has not leaked is presumed to be busy. A waiter asks for a collection only when
   * half its time is gone, and only if reservations that are unusually old stand in its way. Once a leak
   * has been found, the next full budget is presumed to be the same, and nobody waits for long. A
   * collection that finds none restores the presumption, and puts the next one off.
   */

  /** How long a waiter at a leaking budget hopes for an ordinary release. */
  private static final long GRACE_NANOS = MILLISECONDS.toNanos(10);

  /** Half the default time-out. A longer time-out is no reason to leave a leak for longer. */
  private static final long MAX_PATIENCE_NANOS = SECONDS.toNanos(5);

  /** A holder that needs a moment can lose this much to the scheduler or to a pause. */
  static final long MIN_AGE_NANOS = MILLISECONDS.toNanos(150);

  private static final long FIRST_GAP_NANOS = MILLISECONDS.toNanos(250);
  private static final long MAX_GAP_NANOS = SECONDS.toNanos(60);
  private static final int GAP_GROWTH = 4;

  private boolean leaking;
  private long longestHold;
  private long lastCollection;
  private long gap;

  /** Returns how long a waiter with this time-out waits before it may ask for a collection. */
  long patience(long timeoutNanos) {
    return Math.min(timeoutNanos / 2, leaking ? GRACE_NANOS : MAX_PATIENCE_NANOS);
  }

  /** Returns from what age a reservation may be a leak. */
  long suspectAge() {
    return leaking ? 0 : Math.min(Math.max(MIN_AGE_NANOS, 2 * longestHold), MAX_PATIENCE_NANOS);
  }

  /** Returns the time until the last collection that found no leak is long enough ago. */
  long nanosUntilAllowed(long now) {
    return gap == 0 ? 0 : Math.max(0, gap - (now - lastCollection));
  }

  /** Records a collection, which counts as failed until a leak is found. */
  void collecting(long now) {
    leaking = false;
    lastCollection = now;
    gap = Math.min(Math.max(FIRST_GAP_NANOS, gap * GAP_GROWTH), MAX_GAP_NANOS);
  }

  void leakFound() {
    leaking = true;
    gap = 0;
  }

  void closedAfter(long heldNanos) {
    longestHold = Math.max(longestHold, heldNanos);
  }
}
