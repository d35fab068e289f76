package io.refkit.core.internal.work;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.refkit.core.internal.events.Events;
import java.util.concurrent.TimeoutException;

/** Sizes a pool and reports its stuck jobs. Only the handler's thread calls it. */
public final class Supervisor {
  /*
   * While jobs wait, the pool gets one worker for each core and one more for each that is blocked.
   * A worker that computes is not replaced, because more threads would only share the same cores.
   *
   * A job may compute for ever, though. So if none starts for a while, one worker is added, and the
   * while doubles with each worker beyond the cores. Long jobs thus cost a few threads, and endless
   * ones hold up the others for a limited time.
   */

  /** How often the handler looks, and so how long a blocked job can hold up the others. */
  private static final long TICK_NANOS = 25_000_000;

  /** Longer than an ordinary job computes, and short enough for a cache's housekeeping to wait. */
  private static final long STALL_NANOS = 250_000_000;

  private static final int MAX_DOUBLINGS = 20;

  /** For a queue without a watchdog. */
  private static final long STUCK_NANOS = 10_000_000_000L;

  private final int cores = Runtime.getRuntime().availableProcessors();
  private final Workers pool;
  private final WorkQueue reports;
  private long lastTick = System.nanoTime();
  private long lastStart = lastTick;

  /** Creates the supervisor of a pool. */
  public Supervisor(Workers pool) {
    this.pool = pool;
    this.reports = new WorkQueue(pool, pool.name, null);
  }

  /** Looks at the pool, if it is time to, and returns how soon to call again. */
  public long tick() {
    if (pool.size() == 0 && pool.backlog() == 0) {
      return Long.MAX_VALUE;
    }
    long now = System.nanoTime();
    if (now - lastTick < TICK_NANOS) {
      return TICK_NANOS - (now - lastTick);
    }
    lastTick = now;
    if (noteNewJobs(now)) {
      resize(now);
    } else {
      lastStart = now;
      pool.shed(0);
    }
    for (Worker worker = pool.newest; worker != null; worker = worker.older) {
      reportIfStuck(worker, now);
    }
    return TICK_NANOS;
  }

  /** Returns whether jobs wait for a worker. */
  private boolean noteNewJobs(long now) {
    synchronized (pool.lock) {
      for (Worker worker = pool.newest; worker != null; worker = worker.older) {
        if (worker.queue == null || !worker.seen) {
          worker.seen = true;
          worker.seenSince = now;
          worker.probe.reset();
          lastStart = now;
        }
      }
      return pool.isShortOfWorkers();
    }
  }

  private void resize(long now) {
    int blocked = 0;
    int computing = 0;
    for (Worker worker = pool.newest; worker != null; worker = worker.older) {
      Thread thread = requireNonNull(worker.thread);
      long held = now - worker.seenSince;
      if (held > 0 && worker.probe.isBlocked(thread, now)) {
        blocked++;
      } else if (held < STUCK_NANOS && thread.getState() == Thread.State.RUNNABLE) {
        computing++;
      }
    }
    // Those that replaced blocked workers must not stay on for jobs that compute.
    pool.shed(Math.max(0, computing - 2 * cores));
    int size = pool.size();
    int extra = Math.max(0, Math.min(size - blocked - cores, MAX_DOUBLINGS));
    boolean stalled = now - lastStart >= STALL_NANOS << extra;
    pool.growTo(Math.max(blocked + cores, stalled ? size + 1 : 0));
  }

  private void reportIfStuck(Worker worker, long now) {
    WorkQueue queue;
    long nanos = now - worker.seenSince;
    synchronized (pool.lock) {
      queue = worker.queue;
      if (queue == null || queue == reports || !worker.seen || worker.reported) {
        return;
      }
      if (nanos < (queue.watchdog == null ? STUCK_NANOS : queue.watchdog.patienceNanos())) {
        return;
      }
      worker.reported = true;
    }
    Thread thread = requireNonNull(worker.thread);
    TimeoutException report =
        new TimeoutException(
            "%s: an action has been running on %s for %d ms, and is now at"
                .formatted(queue.owner, thread.getName(), NANOSECONDS.toMillis(nanos)));
    report.setStackTrace(thread.getStackTrace());
    reports.execute(
        () -> {
          Failures.log().warn("{}: an action is stuck; the others go on", queue.owner, report);
          Events.actionStuck(queue.owner, thread, nanos);
          if (queue.watchdog != null) {
            queue.watchdog.stuck(report);
          }
        });
  }
}
