package io.refkit.cache.internal.govern;

/** Says when soft references must be read, lest the JVM clear them for their age. */
final class SoftAges {
  /*
   * HotSpot's clock for soft references is the time of the last collection, and a read stamps a
   * reference with it. A collection clears one whose stamp is older than the clock by more than
   * SoftRefLRUPolicyMSPerMB for each megabyte that the last collection left free. So ages grow only
   * with collections, and one read after a collection makes a reference as young as can be.
   */

  /** They are read at this part of the limit, since the next collection may leave far less free. */
  private static final int MARGIN = 4;

  /**
   * The time from a collection to the reading. G1 begins to mark in a collection, and a dropped
   * cache that is read during the marking survives it.
   */
  private static final long DELAY_NANOS = 500_000_000;

  private final long millisPerMegabyte;
  private boolean started;

  /** The clock when they were last read, which is the oldest stamp. */
  private long stamp;

  private long clock;
  private boolean due;
  private long dueSince;

  SoftAges(long millisPerMegabyte) {
    this.millisPerMegabyte = millisPerMegabyte;
  }

  void collected(long now, long freeBytes) {
    double limitNanos = 1e6 * millisPerMegabyte * (double) Math.max(0, freeBytes >> 20);
    // The time of the collection before the first that is seen is unknown, and may be long ago.
    boolean old = !started || now - stamp >= limitNanos / MARGIN;
    // Under a limit that is over before the reading, the JVM is meant to clear them.
    if (old && !due && limitNanos > DELAY_NANOS) {
      due = true;
      dueSince = now;
    }
    started = true;
    clock = now;
  }

  boolean shouldTouch(long now) {
    if (!due || now - dueSince < DELAY_NANOS) {
      return false;
    }
    due = false;
    stamp = clock;
    return true;
  }
}
