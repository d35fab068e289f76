package io.refkit.cache.internal.expire;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;

/**
 * Finds the timers that may be due, each in constant time. It knows no deadlines: it hands out
 * timers no later than they were scheduled for, and the caller schedules again those that are not
 * yet due. So a deadline can move on without telling the wheel. One thread only.
 */
public final class TimerWheel {
  /*
   * Seven wheels of 64 buckets. A bucket of the finest spans a millisecond, and each of the next a
   * whole turn of the one before. When time enters a bucket, its list joins the due list, whole.
   * Only differences of times are used, so the clock may wrap.
   */

  private static final int FINEST_SHIFT = 20;
  private static final int BITS = 6;
  private static final int BUCKETS = 1 << BITS;
  private static final int WHEELS = 7;

  /** Threads bring their readings a little out of order. More than this, and the clock was set. */
  private static final long SKEW_NANOS = 1L << (FINEST_SHIFT + BITS);

  private final @Nullable Head[] buckets = new Head[WHEELS * BUCKETS];
  private final Head due = new Head();
  private long time;
  private boolean started;

  /** Returns whether two times are in the same bucket of the finest wheel. */
  public static boolean isSameTick(long one, long other) {
    return one >>> FINEST_SHIFT == other >>> FINEST_SHIFT;
  }

  /** Schedules a timer, or moves it, for a delay of at most {@link Deadlines#LONGEST}. */
  public void schedule(Timer timer, long now, long delay) {
    if (!started) {
      started = true;
      time = now;
    }
    long ahead = Math.max(0, Math.min(Deadlines.LONGEST, now + delay - time));
    int wheel = Math.max(0, (63 - Long.numberOfLeadingZeros(ahead) - FINEST_SHIFT) / BITS);
    int index = index(wheel, (time + ahead) >>> (FINEST_SHIFT + wheel * BITS));
    Head head = buckets[index];
    if (head == null) {
      head = new Head();
      buckets[index] = head;
    }
    cancel(timer);
    append(head, timer, timer);
  }

  /** Takes a timer off the wheel, if it is on it. */
  public void cancel(Timer timer) {
    Timer before = timer.previous();
    Timer after = timer.following();
    if (before != null && after != null) {
      before.following(after);
      after.previous(before);
      timer.previous(null);
      timer.following(null);
    }
  }

  /** Makes all timers that were scheduled for this time or before available to {@link #peek}. */
  public void advance(long now) {
    long before = time;
    if (now - before >= 0 || now - before < -SKEW_NANOS) {
      time = now;
    }
    release(index(0, before >>> FINEST_SHIFT));
    for (int wheel = 0; wheel < WHEELS && now - before > 0; wheel++) {
      int shift = FINEST_SHIFT + wheel * BITS;
      long steps = ((now >>> shift) - (before >>> shift)) & (-1L >>> shift);
      for (long step = Math.min(steps, BUCKETS); step > 0; step--) {
        release(index(wheel, (before >>> shift) + step));
      }
    }
  }

  /** Makes all timers available to {@link #peek}, because their deadlines have changed. */
  public void releaseAll() {
    for (int index = 0; index < buckets.length; index++) {
      release(index);
    }
  }

  /** Returns a timer that may be due, which stays until it is scheduled or cancelled, or null. */
  public @Nullable Timer peek() {
    return due.following == due ? null : due.following;
  }

  /**
   * Returns a time, from the last advance, before which no timer is due; the maximum if none is.
   */
  public long nanosToNext() {
    long next = due.following == due ? Long.MAX_VALUE : 0;
    for (int index = 0; index < buckets.length; index++) {
      Head head = buckets[index];
      if (head != null && head.following != head) {
        int shift = FINEST_SHIFT + index / BUCKETS * BITS;
        long steps = (index - (time >>> shift)) & (BUCKETS - 1);
        // The present bucket of a coarser wheel has been released, so its timers are a turn ahead.
        steps = steps == 0 && index >= BUCKETS ? BUCKETS : steps;
        long intoBucket = time & ((1L << shift) - 1);
        next = Math.min(next, (Math.min(steps, Deadlines.LONGEST >> shift) << shift) - intoBucket);
      }
    }
    return Math.max(0, next);
  }

  private static int index(int wheel, long ticks) {
    return wheel * BUCKETS + (int) (ticks & (BUCKETS - 1));
  }

  private void release(int index) {
    Head head = buckets[index];
    if (head != null && head.following != head) {
      append(due, requireNonNull(head.following), requireNonNull(head.previous));
      head.following = head;
      head.previous = head;
    }
  }

  private static void append(Head head, Timer first, Timer last) {
    Timer tail = requireNonNull(head.previous);
    tail.following(first);
    first.previous(tail);
    last.following(head);
    head.previous = last;
  }

  /** The start and the end of a circular list. */
  private static final class Head implements Timer {
    private @Nullable Timer previous = this;
    private @Nullable Timer following = this;

    @Override
    public @Nullable Timer previous() {
      return previous;
    }

    @Override
    public void previous(@Nullable Timer link) {
      previous = link;
    }

    @Override
    public @Nullable Timer following() {
      return following;
    }

    @Override
    public void following(@Nullable Timer link) {
      following = link;
    }
  }
}
