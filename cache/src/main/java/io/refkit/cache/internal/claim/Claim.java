package io.refkit.cache.internal.claim;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.util.IdentityHashMap;
import java.util.concurrent.CountDownLatch;
import org.jspecify.annotations.Nullable;

/**
 * One thread's right to one key while a user's function runs. No lock is held meanwhile, so only
 * those who want the same key wait, and a wait that could never end is refused.
 */
public class Claim {
  /*
   * The owner ends a claim in a finally block that first sets released, which needs no stack, and
   * then tidies up and wakes the waiters, which may fail. So whoever finds a released claim on a
   * key may take it off, and waiters look for themselves now and then.
   */

  private static final long LOOK_MILLIS = 500;

  /**
   * What each waiting thread waits for. Its monitor makes "check for a cycle, then join" atomic.
   */
  private static final IdentityHashMap<Thread, Claim> WAITING = new IdentityHashMap<>();

  /** Set by the owner, before it calls {@link #wake}. */
  public volatile boolean released;

  private @Nullable Thread owner;

  /** Made by the first waiter; most claims never have one. */
  private volatile @Nullable CountDownLatch latch;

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

  /** Wakes all who wait for a claim that has been released. */
  public final void wake() {
    CountDownLatch waiters = latch; // a waiter writes this and then reads released
    if (waiters != null) {
      waiters.countDown();
    }
  }

  /**
   * Waits for the release. An interrupt does not end the wait, and stays set.
   *
   * @throws IllegalStateException if the owner is, or is waiting for, the calling thread
   */
  public final void await(Object key) {
    Thread self = Thread.currentThread();
    try {
      awaitUninterruptibly(joinOrThrow(self, key));
    } finally {
      synchronized (WAITING) {
        WAITING.remove(self);
      }
    }
  }

  /**
   * Waits for the release, but no longer than this.
   *
   * @throws IllegalStateException if the owner is, or is waiting for, the calling thread
   */
  public final void await(Object key, long nanos) throws InterruptedException {
    Thread self = Thread.currentThread();
    try {
      CountDownLatch waiters = joinOrThrow(self, key);
      long start = System.nanoTime();
      for (long left = nanos; left > 0 && !released; left = nanos - (System.nanoTime() - start)) {
        if (waiters.await(Math.min(left, MILLISECONDS.toNanos(LOOK_MILLIS)), NANOSECONDS)) {
          break;
        }
      }
    } finally {
      synchronized (WAITING) {
        WAITING.remove(self);
      }
    }
  }

  private CountDownLatch joinOrThrow(Thread self, Object key) {
    CountDownLatch waiters = join(self);
    if (waiters == null) {
      throw new IllegalStateException(
          "Recursive update: the function that is computing the key \""
              + key
              + "\" needs that key itself"
              + (owner == self ? "" : ", by way of thread " + requireNonNull(owner).getName()));
    }
    return waiters;
  }

  /** Returns null if waiting would close a cycle. */
  private @Nullable CountDownLatch join(Thread self) {
    synchronized (WAITING) {
      for (Claim next = this; next != null && !next.released; next = WAITING.get(next.owner)) {
        if (next.owner == self) {
          return null;
        }
      }
      WAITING.put(self, this);
      if (latch == null) {
        latch = new CountDownLatch(1);
      }
      return latch;
    }
  }

  private void awaitUninterruptibly(CountDownLatch waiters) {
    boolean interrupted = false;
    while (!released) {
      try {
        if (waiters.await(LOOK_MILLIS, MILLISECONDS)) {
          break;
        }
      } catch (InterruptedException e) {
        interrupted = true;
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}
