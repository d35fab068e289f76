package io.refkit.core.internal.support;

import java.util.concurrent.locks.LockSupport;

/** A short wait that an interrupt does not turn into a spin. */
public final class Parking {
  private Parking() {}

  /** Parks for at most this long, even if the thread is interrupted, which it then still is. */
  public static void pause(long nanos) {
    boolean interrupted = Thread.interrupted();
    try {
      LockSupport.parkNanos(nanos);
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
