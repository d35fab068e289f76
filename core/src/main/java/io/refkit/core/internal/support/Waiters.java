package io.refkit.core.internal.support;

import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * The threads that wait for an amount of something. The owner's monitor guards the list, and a
 * thread parks outside it.
 *
 * <p>It stands in for {@code Object.wait}, which before JDK 24 holds a virtual thread's carrier,
 * and for a {@code Condition}, whose lock allocates and so cannot be taken on a full heap.
 */
public final class Waiters {
  /** How often a thread polls if the heap had no space for its waiter. */
  private static final long POLL_NANOS = 5_000_000;

  /** One thread's place in the list. */
  public static final class Waiter {
    private final Thread thread = Thread.currentThread();
    private final long need;
    private long ticket;
    private @Nullable Waiter before;
    private @Nullable Waiter after;
    private boolean listed;

    private Waiter(long need) {
      this.need = need;
    }
  }

  private @Nullable Waiter first;
  private @Nullable Waiter last;

  /** Creates an empty list. */
  public Waiters() {
    remove(waiter(0)); // loads the class while the heap has space
  }

  /** Returns a waiter for the calling thread, or on a full heap null, which every method takes. */
  public static @Nullable Waiter waiter(long need) {
    try {
      return new Waiter(need);
    } catch (OutOfMemoryError full) {
      return null;
    }
  }

  /** Parks until woken, interrupted or out of time, or for no reason. Hold no monitor. */
  public static void park(@Nullable Waiter waiter, long nanos) {
    LockSupport.parkNanos(waiter == null ? Math.min(nanos, POLL_NANOS) : nanos);
  }

  /** Lists a waiter at the back, unless it is listed. */
  public void add(@Nullable Waiter waiter) {
    insert(waiter, last, null);
  }

  /** Lists a waiter behind all whose tickets are no higher, unless it is listed. */
  public void addInOrder(@Nullable Waiter waiter, long ticket) {
    if (waiter != null && !waiter.listed) {
      waiter.ticket = ticket;
      Waiter before = last;
      while (before != null && before.ticket > ticket) {
        before = before.before;
      }
      insert(waiter, before, before == null ? first : before.after);
    }
  }

  /** Lists a waiter at the front, unless it is listed. */
  public void addFirst(@Nullable Waiter waiter) {
    insert(waiter, null, first);
  }

  private void insert(@Nullable Waiter waiter, @Nullable Waiter before, @Nullable Waiter after) {
    if (waiter == null || waiter.listed) {
      return;
    }
    waiter.listed = true;
    waiter.before = before;
    waiter.after = after;
    if (before == null) {
      first = waiter;
    } else {
      before.after = waiter;
    }
    if (after == null) {
      last = waiter;
    } else {
      after.before = waiter;
    }
  }

  /** Takes a waiter off the list, if it is there. */
  public void remove(@Nullable Waiter waiter) {
    if (waiter == null || !waiter.listed) {
      return;
    }
    if (waiter.before == null) {
      first = waiter.after;
    } else {
      waiter.before.after = waiter.after;
    }
    if (waiter.after == null) {
      last = waiter.before;
    } else {
      waiter.after.before = waiter.before;
    }
    waiter.before = null;
    waiter.after = null;
    waiter.listed = false;
  }

  /**
   * Wakes and unlists, from the front, those for whom the amount is enough. A thread that stops
   * waiting calls this too, in case it was woken for something that it has not taken.
   */
  public void wake(long available) {
    long left = available;
    for (Waiter waiter = first, next; waiter != null && left > 0; waiter = next) {
      next = waiter.after;
      if (waiter.need <= left) {
        left -= waiter.need;
        LockSupport.unpark(waiter.thread);
        remove(waiter);
      }
    }
  }

  /** Wakes the waiter at the front, which keeps its place. */
  public void wakeFirst() {
    if (first != null) {
      LockSupport.unpark(first.thread);
    }
  }

  /** Wakes every waiter, and each keeps its place. */
  public void wakeAll() {
    for (Waiter waiter = first; waiter != null; waiter = waiter.after) {
      LockSupport.unpark(waiter.thread);
    }
  }

  /** Returns whether nobody is ahead of a waiter, listed or not. */
  public boolean isNext(@Nullable Waiter waiter) {
    return first == null || first == waiter;
  }

  /** Returns whether a thread is at the front. */
  public boolean isFirst(Thread thread) {
    return first != null && first.thread == thread;
  }

  /** Returns whether nobody is listed. */
  public boolean isEmpty() {
    return first == null;
  }
}
