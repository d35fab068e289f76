package io.refkit.core.internal.support;

import java.util.concurrent.locks.LockSupport;

/** A short wait that an interrupt does not turn into a spin. */
public final class Parking {
  private Parking() {}

  /** Parks for this long, even if the thread is interrupted, which it then still is. */
  public static void pause(long nanos) {
    boolean interrupted = Thread.interrupted();
    try {
      // A loop, because setting the interrupt again, as the last call did, also ends one park.
      long start = System.nanoTime();
      for (long left = nanos; left > 0; left = nanos - (System.nanoTime() - start)) {
        LockSupport.parkNanos(left);
        interrupted |= Thread.interrupted();
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
