package io.refkit.cache.internal.lease;

import io.refkit.cache.internal.claim.Claim;
import io.refkit.core.internal.support.Waiters;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** One call's turn, and how long it may still wait in all. For its own thread only. */
final class WaitLimit {
  private static final AtomicLong TICKETS = new AtomicLong();

  /** Its place in every line, also after it has waited for a load that came to nothing. */
  final long ticket = TICKETS.incrementAndGet();

  private final Runnable checkOpen;
  private long leftNanos;

  /** The check throws if the cache has been closed. */
  WaitLimit(Runnable checkOpen, long nanos) {
    this.checkOpen = checkOpen;
    this.leftNanos = nanos;
  }

  /** Parks once. The caller is listed, and looks again afterwards. */
  void park(Waiters.@Nullable Waiter waiter, String what)
      throws InterruptedException, TimeoutException {
    long start = begin(what);
    Waiters.park(waiter, leftNanos);
    leftNanos -= System.nanoTime() - start;
    if (Thread.interrupted()) {
      throw new InterruptedException();
    }
  }

  /** Waits until a claim is released. */
  void await(Claim claim, Object key, String what) throws InterruptedException, TimeoutException {
    while (!claim.released) {
      long start = begin(what);
      claim.await(key, leftNanos);
      leftNanos -= System.nanoTime() - start;
    }
  }

  private long begin(String what) throws TimeoutException {
    checkOpen();
    if (leftNanos <= 0) {
      throw new TimeoutException(what);
    }
    return System.nanoTime();
  }

  void checkOpen() {
    checkOpen.run();
  }
}
