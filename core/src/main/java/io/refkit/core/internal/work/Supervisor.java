package io.refkit.core.internal.work;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.refkit.core.internal.events.Events;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.LockSupport;

/** Sizes a pool and reports its stuck jobs. Only the handler's thread calls it. */
public final class Supervisor {
  /*
   * While jobs wait, the pool gets one worker for each core and one more for each that is blocked.
   * A worker that computes is not replaced, because more threads would only share the same cores.
   * While cores are free, each blocked worker is replaced twice, so that a burst of blocking jobs
   * has its threads within a few ticks.
   *
   * A job may compute for ever, though. So if none starts for a while, one worker is added, and the
   * while doubles with each worker beyond the cores. Long jobs thus cost a few threads, and endless
   * ones hold up the others for a limited time.
   *
   * A lane runs only so many jobs at once, and those may all be waiting for one that is still
   * queued. So a full lane in which a job is parked, and none ends, is widened. That cannot be told
   * from a back end that hangs, so each step takes longer than the last.
   *
   * Java has no way to clear a thread's thread-locals, and those that a job leaves behind can pin
   * its class loader. So a worker that is kept busy is replaced by a new thread now and then.
   */

  /** How often the handler looks, and so how long a blocked job can hold up the others. */
  private static final long TICK_NANOS = 25_000_000;

  /** Longer than an ordinary job computes, and short enough for a cache's maintenance to wait. */
  private static final long STALL_NANOS = 250_000_000;

  private static final int MAX_DOUBLINGS = 20;

  /** Starting this many threads keeps the handler from its other work for about a tick. */
  private static final int MAX_STEP = 128;

  /** A stalled lane is widened by this many jobs: 15 times in half a minute, 70 times in ten. */
  private static final int WIDENING = 64;

  /** Long enough that starting threads costs next to nothing. */
  private static final long LIFETIME_NANOS = 1_000_000_000;

  /** For a queue without a watchdog. */
  private static final long STUCK_NANOS = 10_000_000_000L;

  private final int cores = Runtime.getRuntime().availableProcessors();
  private final BlockingProbe probe = new BlockingProbe(cores);
  private final Workers pool;
  private final WorkQueue reports;
  private long lastTick = System.nanoTime();
  private long ticks;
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
    long elapsed = now - lastTick;
    lastTick = now;
    ticks++;
    if (inspectWorkers(now)) {
      resize(now, elapsed);
    } else {
      lastStart = now;
      pool.retireSurplus(0);
    }
    for (Worker worker = pool.newest; worker != null; worker = worker.older) {
      reportIfStuck(worker, now);
    }
    return TICK_NANOS;
  }

  /** Returns whether jobs wait for a worker. */
  private boolean inspectWorkers(long now) {
    synchronized (pool.lock) {
      for (Worker worker = pool.newest; worker != null; worker = worker.older) {
        Lane lane = worker.lane;
        if (lane == null || !worker.seen) {
          worker.seen = true;
          worker.seenSince = now;
          lastStart = now;
        } else if (lane.queued > 0 && !lane.ready) {
          widenIfStalled(lane, worker.thread, now);
        }
        if (now - worker.startedAt >= LIFETIME_NANOS) {
          worker.expired = true;
        }
      }
      return pool.isShortOfWorkers();
    }
  }

  private void widenIfStalled(Lane lane, Thread thread, long now) {
    if (lane.seenCompleted != lane.completed) {
      lane.seenCompleted = lane.completed;
      lane.seenSince = now;
    } else if (now - lane.seenSince >= STALL_NANOS * (1 + lane.extra / WIDENING)
        && (thread.getState() == Thread.State.WAITING || LockSupport.getBlocker(thread) != null)) {
      lane.seenSince = now;
      pool.widen(lane, WIDENING);
    }
  }

  private void resize(long now, long elapsed) {
    probe.sample(pool.newest, ticks, elapsed, now, STUCK_NANOS);
    int blocked = probe.blocked;
    // Those that replaced blocked workers must not stay on for jobs that compute.
    pool.retireSurplus(Math.max(0, probe.computing - 2 * cores));
    int size = pool.size();
    int extra = Math.max(0, Math.min(size - blocked - cores, MAX_DOUBLINGS));
    boolean stalled = now - lastStart >= STALL_NANOS << extra;
    int spare = probe.computing < cores ? Math.max(cores, blocked) : cores;
    int wanted = Math.max(blocked + spare, stalled ? size + 1 : 0);
    pool.growTo(Math.min(wanted, size + pool.startable(MAX_STEP)));
  }

  private void reportIfStuck(Worker worker, long now) {
    Backlog queue;
    long nanos = now - worker.seenSince;
    synchronized (pool.lock) {
      Lane lane = worker.lane;
      if (lane == null || lane.backlog == reports.backlog || !worker.seen || worker.reported) {
        return;
      }
      queue = lane.backlog;
      if (nanos < (queue.runner == null ? STUCK_NANOS : queue.runner.patienceNanos())) {
        return;
      }
      worker.reported = true;
      if (queue.runner == null) {
        // When a back end hangs, so do hundreds of jobs, and one stack says what all would.
        if (queue.reportedAtTick != 0 && ticks - queue.reportedAtTick < STUCK_NANOS / TICK_NANOS) {
          return;
        }
        queue.reportedAtTick = ticks;
      }
    }
    Thread thread = worker.thread;
    TimeoutException report =
        new TimeoutException(
            "%s: an action has been running on %s for %d ms, and is now at"
                .formatted(queue.owner, thread.getName(), NANOSECONDS.toMillis(nanos)));
    report.setStackTrace(thread.getStackTrace());
    reports.execute(
        () -> {
          Failures.log().warn("{}: an action is stuck; the others go on", queue.owner, report);
          Events.actionStuck(queue.owner, thread, nanos);
          if (queue.runner != null) {
            queue.runner.stuck(report);
          }
        });
  }
}
