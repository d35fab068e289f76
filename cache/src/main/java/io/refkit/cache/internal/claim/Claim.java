package io.refkit.cache.internal.claim;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.refkit.core.internal.support.Waiters;
import java.util.IdentityHashMap;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * One thread's right to one key while a user's function runs. No lock is held meanwhile, so only
 * those who want the same key wait, and a wait that could never end is refused.
 */
public class Claim {
  /*
   * The owner ends a claim in a finally block that first sets released, which needs no stack, and
   * then tidies up and wakes the waiters, which may fail. So whoever finds a released claim on a
   * key may take it off.
   *
   * Waiters park until they are woken. An owner whose stack has overflowed may be unable to make
   * any call, though, so the first waiters are watchers: they park with a time limit that doubles,
   * and wake the rest if they find the claim released. A timed waiter may leave early, so those
   * have watchers of their own.
   */

  /** More than one, since a watcher's own stack may overflow. */
  private static final int WATCHERS = 2;

  private static final long FIRST_CHECK_NANOS = SECONDS.toNanos(1);
  private static final long FOREVER = Long.MAX_VALUE;

  /**
   * What each waiting thread waits for. Its monitor makes "check for a cycle, then join" atomic.
   */
  private static final IdentityHashMap<Thread, Claim> WAITING = new IdentityHashMap<>();

  /** Set by the owner, before it calls {@link #wake}. */
  public volatile boolean released;

  private @Nullable Thread owner;

  /** Made by the first waiter; most claims never have one. */
  private volatile @Nullable WaitQueue queue;

  /** Creates a claim that the calling thread owns. */
  public Claim() {
    this(Thread.currentThread());
  }

  private Claim(@Nullable Thread owner) {
    this.owner = owner;
  }

  /** Returns a claim that pins no thread, and is not to be waited for until it has an owner. */
  public static Claim ofNobody() {
    return new Claim(null);
  }

  /** Makes the calling thread its owner, before any other thread can find it. */
  public final void own() {
    owner = Thread.currentThread();
  }

  /** Returns whether the calling thread owns it, and has not released it. */
  public final boolean isHeldByCurrentThread() {
    return !released && owner == Thread.currentThread();
  }

  /** Wakes all who wait for a claim that has been released. */
  public final void wake() {
    WaitQueue waiting = queue; // a waiter writes this and then reads released
    if (waiting != null) {
      synchronized (waiting) {
        waiting.waiters.wake(Long.MAX_VALUE);
      }
    }
  }

  /**
   * Waits for the release. An interrupt does not end the wait, and stays set.
   *
   * @throws IllegalStateException if the owner is, or is waiting for, the calling thread
   */
  public final void await(Object key) {
    if (park(key, FOREVER, false)) {
      Thread.currentThread().interrupt();
    }
  }

  /**
   * Waits for the release, but no longer than this.
   *
   * @throws IllegalStateException if the owner is, or is waiting for, the calling thread
   */
  public final void await(Object key, long nanos) throws InterruptedException {
    if (park(key, nanos, true)) {
      throw new InterruptedException();
    }
  }

  /** Returns whether the thread was interrupted, which it then no longer is. */
  private boolean park(Object key, long nanos, boolean timed) {
    Thread self = Thread.currentThread();
    try {
      WaitQueue waiting = join(self);
      if (waiting == null) {
        throw new IllegalStateException(
            "Recursive update: the function that is computing the key \""
                + key
                + "\" needs that key itself"
                + (owner == self ? "" : ", by way of thread " + requireNonNull(owner).getName()));
      }
      return parkIn(waiting, nanos, timed);
    } finally {
      synchronized (WAITING) {
        WAITING.remove(self);
      }
    }
  }

  /** Returns null if waiting would close a cycle. */
  private @Nullable WaitQueue join(Thread self) {
    synchronized (WAITING) {
      for (Claim next = this; next != null && !next.released; next = WAITING.get(next.owner)) {
        if (next.owner == self) {
          return null;
        }
      }
      WAITING.put(self, this);
      if (queue == null) {
        queue = new WaitQueue();
      }
      return queue;
    }
  }

  private boolean parkIn(WaitQueue waiting, long nanos, boolean timed) {
    Waiters.Waiter waiter = Waiters.waiter(1);
    int kind = timed ? 1 : 0;
    boolean watcher;
    synchronized (waiting) {
      waiting.waiters.add(waiter);
      watcher = waiting.watchers[kind] < WATCHERS;
      waiting.watchers[kind] += watcher ? 1 : 0;
    }
    boolean interrupted = false;
    try {
      long start = System.nanoTime();
      for (long waited = 0; waited < nanos && !released; waited = System.nanoTime() - start) {
        interrupted |= Thread.interrupted();
        if (interrupted && timed) {
          break;
        } else if (watcher) {
          Waiters.park(waiter, Math.min(nanos - waited, Math.max(FIRST_CHECK_NANOS, waited)));
        } else if (timed || waiter == null) {
          Waiters.park(waiter, nanos - waited);
        } else {
          LockSupport.park(this);
        }
      }
    } finally {
      if (watcher || !released) { // the rest need not queue for a monitor that the owner holds
        synchronized (waiting) {
          waiting.watchers[kind] -= watcher ? 1 : 0;
          waiting.waiters.remove(waiter);
        }
      }
    }
    if (watcher && released) {
      wake();
    }
    return interrupted;
  }

  /** A claim's waiters. Its monitor guards it. */
  private static final class WaitQueue {
    final Waiters waiters = new Waiters();

    /** How many watchers wait without a time limit, and how many with one. */
    final int[] watchers = new int[2];
  }
}
