package io.refkit.cache.internal.load;

import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.refkit.cache.internal.log.CacheLogger;

/** Logs when a cache's loads begin to fail and when they recover. Any thread may call it. */
final class OutageLog {
  /*
   * A back end that fails for some keys, or now and then, would begin and end an outage with every
   * other load. So ends are rationed, and without one left the outage counts as continuing.
   */

  /** After a burst, one outage is logged in each such interval. */
  private static final long INTERVAL_NANOS = MINUTES.toNanos(1);

  private static final int BURST = 3;

  private final String cache;

  /** Written under the monitor. A success reads only this while all is well. */
  private volatile boolean open;

  @GuardedBy("this")
  private long beganAt;

  @GuardedBy("this")
  private long failedAt;

  @GuardedBy("this")
  private long failures;

  @GuardedBy("this")
  private long endedAt;

  /** The time that recent outages have used up, as of the last end. */
  @GuardedBy("this")
  private long debtNanos;

  OutageLog(String cache) {
    this.cache = cache;
  }

  boolean isOpen() {
    return open;
  }

  void failed(Throwable failure, long now) {
    synchronized (this) {
      failedAt = now;
      failures++;
      if (open) {
        return;
      }
      open = true;
      beganAt = now;
    }
    CacheLogger.get()
        .warn(
            "{}: loads are failing. Old values are served where there are any, and their keys are"
                + " retried with back-off. Further failures are not logged until this ends.",
            cache,
            failure);
  }

  /**
   * Notes a load that succeeded, and returns whether that ends an outage.
   *
   * @param recovered whether its key had been failing, which says more than another key's success
   */
  boolean succeeded(boolean recovered, long now) {
    long nanos;
    long count;
    synchronized (this) {
      long debt = debtNanos == 0 ? 0 : Math.max(0, debtNanos - (now - endedAt));
      if (!open
          || !(recovered || now - failedAt > Backoff.MAX_NANOS)
          || debt > (BURST - 1) * INTERVAL_NANOS) {
        return false;
      }
      open = false;
      debtNanos = debt + INTERVAL_NANOS;
      endedAt = now;
      nanos = now - beganAt;
      count = failures;
      failures = 0;
    }
    CacheLogger.get()
        .info(
            "{}: loads succeed again, after {} failures in {} s",
            cache,
            count,
            NANOSECONDS.toSeconds(nanos));
    return true;
  }
}
