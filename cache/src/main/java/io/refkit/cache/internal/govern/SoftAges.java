package io.refkit.cache.internal.govern;

import io.refkit.cache.internal.govern.Governed.Touch;
import org.jspecify.annotations.Nullable;

/** Decides when soft values must be touched, so that the JVM does not clear them for their age. */
final class SoftAges {
  /*
   * HotSpot's clock for soft references is the time of the last collection, and a read stamps a
   * reference with it. A collection clears one whose stamp is older than the clock by more than
   * SoftRefLRUPolicyMSPerMB for each megabyte that the last collection left free. So ages grow only
   * with collections, and one read after a collection resets them.
   *
   * That is not enough where collections are minutes apart. G1 starts to mark in the very pause that
   * advances the clock, and finds all references too old, even those that were read a moment before.
   * But it follows a soft reference that is itself young. So in a long interval without a collection
   * the caches hold their values through such references too.
   */

  /** They are touched at this part of the limit, as the next collection may leave far less free. */
  private static final int MARGIN = 4;

  /** Under a shorter limit, the user or a full heap means soft references to be cleared. */
  private static final long SHORTEST_LIMIT_NANOS = 1_000_000_000;

  private final long millisPerMegabyte;
  private double limitNanos;
  private long clock;

  /** The clock at the last touch, which is the oldest stamp. */
  private long stamp;

  /** Null before the first. */
  private @Nullable Touch last;

  SoftAges(long millisPerMegabyte, long now, long freeBytes) {
    this.millisPerMegabyte = millisPerMegabyte;
    this.stamp = now;
    collected(now, freeBytes);
  }

  void collected(long now, long freeBytes) {
    limitNanos = 1e6 * millisPerMegabyte * (double) Math.max(0, freeBytes >> 20);
    clock = now;
  }

  /** Returns what the caches must do now, if anything. */
  @Nullable Touch due(long now) {
    double margin = limitNanos < SHORTEST_LIMIT_NANOS ? Double.MAX_VALUE : limitNanos / MARGIN;
    // The first stamps are of an unknown age, and held values must be released.
    if (stamp != clock && (last != Touch.READ || now - stamp >= margin)) {
      stamp = clock;
      last = Touch.READ;
      return last;
    } else if (last != Touch.READ_AND_HOLD && now - clock >= margin) {
      last = Touch.READ_AND_HOLD;
      return last;
    }
    return null;
  }
}
