package io.refkit.core.internal.support;

/**
 * How to wait for a spin lock. Such locks guard a few writes and never user code, and cost one
 * atomic instruction where a monitor costs two.
 */
public final class Backoff {
  /** About as long as an ordinary critical section lasts. */
  private static final int SPINS = 64;

  /** The holder has lost its core, or is resizing; after this many yields, stop using ours. */
  private static final int YIELDS = 8;

  private static final long PARK_NANOS = 50_000;

  private Backoff() {}

  /** Pauses after a failed attempt, the first of which has the number 0. Allocates nothing. */
  @SuppressWarnings("ThreadPriorityCheck")
  public static void pause(int attempt) {
    if (attempt < SPINS) {
      Thread.onSpinWait();
    } else if (attempt < SPINS + YIELDS) {
      Thread.yield();
    } else {
      Parking.pause(PARK_NANOS);
    }
  }
}
