package io.refkit.cache.internal.access;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.refkit.cache.internal.govern.Quota;
import io.refkit.core.WeakRef;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.work.CoalescedTask;
import io.refkit.core.internal.work.WorkQueue;
import org.jspecify.annotations.Nullable;

/**
 * Has a worker run a cache's maintenance, now or later. A cache that has nothing to wait for has no
 * timer. Any thread may call every method.
 */
public final class MaintenanceScheduler {
  /** The usual interval of work that goes on: about 130 ms. */
  public static final long INTERVAL_NANOS = 1L << 27;

  /** About 70 ms, so that entries which expire one after another are removed in batches. */
  private static final long SHORTEST_NANOS = 1L << 26;

  /** About half a minute, after which the timer of a cache that was dropped is gone too. */
  private static final long LONGEST_NANOS = 1L << 35;

  /** Runs the cache's own work. */
  public final WorkQueue queue;

  private final Pipeline pipeline;
  private @Nullable CoalescedTask task;
  private @Nullable Quota quota;

  /** The delay that the present timer began with, or {@code Long.MAX_VALUE} if there is none. */
  private volatile long timerDelay = Long.MAX_VALUE;

  @GuardedBy("this")
  private @Nullable Wakeup timer;

  private volatile boolean deferred;

  MaintenanceScheduler(Pipeline pipeline, String name) {
    this.pipeline = pipeline;
    this.queue = pipeline.newWorkQueue(name);
  }

  /** Completes it, before the cache is in use. A use of the quota leads to {@link #runDeferred}. */
  void start(Runnable maintenance, Quota cacheQuota) {
    task = new CoalescedTask(queue, maintenance);
    quota = cacheQuota;
  }

  /** Runs the maintenance as soon as a worker is free. */
  public void runSoon() {
    requireNonNull(task).runSoon();
  }

  /** Runs the maintenance no later than about this many nanoseconds from now. */
  public void runWithin(long nanos) {
    // Powers of two, so that ever shorter delays set few timers.
    long delay = Long.highestOneBit(Math.max(SHORTEST_NANOS, Math.min(LONGEST_NANOS, nanos)));
    if (delay < timerDelay) {
      setTimer(delay);
    }
  }

  private synchronized void setTimer(long delay) {
    if (delay < timerDelay) {
      Wakeup wakeup = new Wakeup(this);
      pipeline.schedule(wakeup, delay);
      timer = wakeup;
      timerDelay = delay;
    }
  }

  /** Asks for maintenance before long. Readers call this, so it neither allocates nor locks. */
  public void defer() {
    if (!deferred) {
      deferred = true;
    }
    requireNonNull(quota).markUsed(); // each time, since a full heap may have foiled the last
  }

  /** Sets the timer for the work that was deferred, if there is any. */
  void runDeferred() {
    if (deferred) {
      runWithin(INTERVAL_NANOS);
    }
  }

  /** Notes that the maintenance begins, and so covers all that was deferred. */
  void running() {
    deferred = false;
  }

  private synchronized boolean expire(Wakeup wakeup) {
    if (timer != wakeup) {
      return false;
    }
    timer = null;
    timerDelay = Long.MAX_VALUE;
    return true;
  }

  /** Runs on the handler. It must not keep the cache alive. */
  private static final class Wakeup implements Runnable {
    private final WeakRef<MaintenanceScheduler> scheduler;

    Wakeup(MaintenanceScheduler scheduler) {
      this.scheduler = new WeakRef<>(scheduler);
    }

    @Override
    public void run() {
      MaintenanceScheduler live = scheduler.get();
      if (live != null && live.expire(this)) {
        live.defer(); // should there be no memory to queue the work
        live.runSoon();
      }
    }
  }
}
