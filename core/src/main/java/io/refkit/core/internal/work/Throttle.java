package io.refkit.core.internal.work;

import static java.util.concurrent.TimeUnit.MICROSECONDS;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.refkit.core.internal.events.Events;
import io.refkit.core.internal.support.Parking;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/** Slows the producers of a queue that is behind, without ever deadlocking them. */
final class Throttle {
  /*
   * A slowed call does not wait for the whole backlog, which after a collection can be a million
   * jobs, but only until a few more jobs have finished than producers are waiting. So the backlog
   * shrinks and no single call is held for long.
   *
   * If nothing finishes, the jobs may be waiting for a lock that this producer holds. Every wait is
   * therefore timed, and after one in vain the queue counts as stalled until a job ends: producers
   * then pause only now and then. That leniency ends at a ceiling, unless the workers really are
   * all blocked, in which case going on is the only thing that can help.
   */

  /** Small, because each job may hold much memory; large enough for ordinary bursts. */
  static final int LIMIT = 1024;

  /** One job per kilobyte of heap, which for plain jobs is about a tenth of it. */
  private static final long CEILING = Runtime.getRuntime().maxMemory() / 1024;

  private static final int JOBS_PER_CALL = 4;
  private static final int STALLED_CALLS_PER_PAUSE = 256;
  private static final long STEP_NANOS = MICROSECONDS.toNanos(100);
  private static final long LENIENT_NANOS = MILLISECONDS.toNanos(2);
  private static final long STRICT_NANOS = MILLISECONDS.toNanos(100);

  private final WorkQueue queue;
  private final Workers workers;
  private final AtomicInteger waiting = new AtomicInteger();
  private final AtomicInteger stalledCalls = new AtomicInteger();
  private final AtomicLong slowed = new AtomicLong();
  private volatile long stalledAt = -1;

  Throttle(WorkQueue queue, Workers workers) {
    this.queue = queue;
    this.workers = workers;
  }

  long slowed() {
    return slowed.get();
  }

  void slow() {
    if (!workers.canBeWaitedFor()) {
      return;
    }
    long before = queue.completed;
    boolean lenient = queue.backlog < CEILING || allBlocked();
    if (lenient
        && before == stalledAt
        && stalledCalls.incrementAndGet() % STALLED_CALLS_PER_PAUSE != 0) {
      return;
    }
    slowed.incrementAndGet();
    long start = System.nanoTime();
    long goal = before + (long) JOBS_PER_CALL * waiting.incrementAndGet();
    try {
      long patience = lenient ? LENIENT_NANOS : STRICT_NANOS;
      while (queue.backlog > LIMIT
          && queue.completed < goal
          && System.nanoTime() - start < patience) {
        Parking.pause(STEP_NANOS);
      }
    } finally {
      waiting.decrementAndGet();
    }
    if (queue.completed == before) {
      stalledAt = before;
    }
    Events.producerSlowed(queue.owner, queue.backlog, System.nanoTime() - start);
  }

  /** Returns whether the running jobs all wait for something that another thread must do. */
  private boolean allBlocked() {
    boolean any = false;
    for (Worker worker = workers.newest; worker != null; worker = worker.older) {
      Thread thread = worker.thread;
      if (worker.queue == queue && thread != null) {
        Thread.State state = thread.getState();
        if (state != Thread.State.BLOCKED && state != Thread.State.WAITING) {
          return false;
        }
        any = true;
      }
    }
    return any;
  }
}
