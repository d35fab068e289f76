package io.refkit.cache.internal.load;

import io.refkit.cache.internal.log.CacheLogger;
import io.refkit.core.internal.work.WorkQueue;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Counts the old values that a cache's pending refreshes keep from the collector, on any executor.
 * Any thread may call every method.
 */
final class RefreshBacklog {
  /** Half of the backlog that slows callers, so that automatic refreshes alone slow nobody. */
  private static final long MAX_BYTES = WorkQueue.MAX_BYTES / 2;

  /** A cache with less than this is not the reason why all caches together hold too much. */
  private static final long NEGLIGIBLE_BYTES = MAX_BYTES / 128;

  private static final Set<Pending> ALL = ConcurrentHashMap.newKeySet();
  private static final ReferenceQueue<Object> DROPPED = new ReferenceQueue<>();
  private static final AtomicLong ALL_BYTES = new AtomicLong();

  private final String cache;
  private final AtomicLong bytes = new AtomicLong();
  private final AtomicLong refusals = new AtomicLong();
  private final AtomicBoolean warned = new AtomicBoolean();

  RefreshBacklog(String cache) {
    this.cache = cache;
  }

  /** It is weak, since a loader may drop its future without ever completing it. */
  private static final class Pending extends WeakReference<Object> {
    final AtomicLong cacheBytes;
    final long size;

    Pending(Object future, AtomicLong cacheBytes, long size) {
      super(future, DROPPED);
      this.cacheBytes = cacheBytes;
      this.size = size;
    }

    void count(int sign) {
      if (sign > 0 ? ALL.add(this) : ALL.remove(this)) {
        cacheBytes.addAndGet(sign * size);
        ALL_BYTES.addAndGet(sign * size);
      }
    }
  }

  /** Counts so many bytes until a loader's future has ended, or has been collected. */
  @SuppressWarnings("FutureReturnValueIgnored") // the refresh handles the outcome
  void add(CompletableFuture<?> future, long size) {
    while (DROPPED.poll() instanceof Pending dropped) {
      dropped.count(-1);
    }
    if (!future.isDone()) {
      Pending pending = new Pending(future, bytes, size);
      pending.count(1);
      future.whenComplete((value, failure) -> pending.count(-1));
    }
  }

  /**
   * Returns whether an automatic refresh may start.
   *
   * @param sweep drops the cache's own references to refreshes that are over
   */
  boolean admits(Runnable sweep) {
    if (!isFull()) {
      return true;
    } else if (refusals.incrementAndGet() >= ALL.size()) { // so that a read's share is constant
      refusals.set(0);
      sweep.run();
      ALL.stream().filter(pending -> pending.refersTo(null)).forEach(pending -> pending.count(-1));
    }
    if (warned.compareAndSet(false, true)) {
      CacheLogger.get()
          .warn(
              "{}: pending refreshes hold {} KB of old values, so further refreshes are postponed"
                  + " until some end. Make the loader faster, or refresh less often.",
              cache,
              bytes() >> 10);
    }
    return false;
  }

  /** Returns the bytes that this cache's pending refreshes hold. */
  long bytes() {
    return bytes.get();
  }

  private boolean isFull() {
    long own = bytes.get();
    return own > MAX_BYTES || (own > NEGLIGIBLE_BYTES && ALL_BYTES.get() > 2 * MAX_BYTES);
  }
}
