package io.refkit.core.internal.work;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.refkit.core.internal.events.Events;
import io.refkit.core.internal.support.Waiters;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/** Slows the producers of a queue that is behind, without ever deadlocking them. */
final class Throttle {
  /*
   * A throttled call does not wait for the whole backlog, which after a collection can be a million
   * jobs. Producers line up, and one proceeds for every few jobs that end. So the backlog shrinks
   * and no single call is held for long.
   *
   * If nothing ends, the jobs may be waiting for a lock that this producer holds. Every wait is
   * therefore timed, and after one has timed out the queue counts as stalled until a job ends:
   * producers then pause only now and then. That leniency ends at MAX_BYTES, or at twice that if
   * the workers are all blocked, when going on may be the only thing that helps. From there the
   * time limit doubles as the backlog grows, so that jobs which hang do not fill the heap.
   */

  /** Large enough for ordinary bursts, and small enough for notifications to be timely. */
  static final int MAX_JOBS = 1024;

  /** Twice this still fits into the fifth of the heap that a program must have to spare. */
  static final long MAX_BYTES = Runtime.getRuntime().maxMemory() / 16;

  /** A queue with less than this is not the reason why all queues together hold too much. */
  private static final long NEGLIGIBLE_BYTES = MAX_BYTES / 256;

  private static final int STALLED_CALLS_PER_PAUSE = 256;
  private static final long LENIENT_NANOS = MILLISECONDS.toNanos(2);
  private static final long STRICT_NANOS = MILLISECONDS.toNanos(100);

  /** The strict limit doubles with each eighth of MAX_BYTES, up to 13 s. */
  private static final int MAX_DOUBLINGS = 7;

  private final Backlog backlog;
  private final Workers workers;
  private final AtomicInteger stalledCalls = new AtomicInteger();
  private final AtomicLong slowed = new AtomicLong();
  private volatile long stalledAt = -1;
  private volatile boolean warned;

  Throttle(Backlog backlog, Workers workers) {
    this.backlog = backlog;
    this.workers = workers;
  }

  long slowed() {
    return slowed.get();
  }

  /** Returns the queue's bytes or, if that is more, half of what all queues hold. */
  long effectiveBytes() {
    long own = backlog.bytes;
    return own < NEGLIGIBLE_BYTES ? own : Math.max(own, workers.backlogBytes() / 2);
  }

  void slow() {
    if (!workers.canBeWaitedFor()) {
      return;
    }
    long before = backlog.completed;
    long excess = effectiveBytes() - MAX_BYTES;
    if (excess > 0) {
      warnOnce();
      excess -= allBlocked() ? MAX_BYTES : 0;
    }
    if (excess <= 0
        && before == stalledAt
        && stalledCalls.incrementAndGet() % STALLED_CALLS_PER_PAUSE != 0) {
      return;
    }
    slowed.incrementAndGet();
    long start = System.nanoTime();
    await(
        before,
        excess <= 0
            ? LENIENT_NANOS
            : STRICT_NANOS << Math.min(MAX_DOUBLINGS, 8 * excess / MAX_BYTES));
    if (backlog.completed == before) {
      stalledAt = before;
    }
    Events.producerSlowed(backlog.owner, backlog.jobs, System.nanoTime() - start);
  }

  /** Parks until it is this producer's turn, or for a limited time. An interrupt stays set. */
  private void await(long completed, long nanos) {
    long goal = (completed / Backlog.JOBS_PER_PRODUCER + 1) * Backlog.JOBS_PER_PRODUCER;
    Waiters.Waiter waiter = Waiters.waiter(1);
    boolean interrupted = false;
    long start = System.nanoTime();
    try {
      for (long left = nanos; left > 0; left = nanos - (System.nanoTime() - start)) {
        synchronized (workers.lock) {
          if (backlog.completed >= goal || backlog.jobs == 0) {
            return;
          }
          backlog.producers.add(waiter);
        }
        interrupted |= Thread.interrupted();
        Waiters.park(waiter, left);
      }
    } finally {
      synchronized (workers.lock) {
        backlog.producers.remove(waiter);
      }
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private void warnOnce() {
    if (warned) {
      return;
    }
    warned = true;
    try {
      Failures.log()
          .warn(
              "{}: {} pending jobs hold {} KB, and the limit is {} KB, a sixteenth of the heap."
                  + " Callers that add more now wait, asynchronous ones too. Make the jobs"
                  + " faster, limit the requests in flight, or enlarge the heap.",
              backlog.owner,
              backlog.jobs,
              backlog.bytes >> 10,
              MAX_BYTES >> 10);
    } catch (VirtualMachineError exhausted) {
      warned = false;
    }
  }

  /** Returns whether the running jobs all wait for something that another thread must do. */
  private boolean allBlocked() {
    boolean any = false;
    for (Worker worker = workers.newest; worker != null; worker = worker.older) {
      Lane lane = worker.lane;
      if (lane != null && lane.backlog == backlog) {
        Thread.State state = worker.thread.getState();
        if (state != Thread.State.BLOCKED && state != Thread.State.WAITING) {
          return false;
        }
        any = true;
      }
    }
    return any;
  }
}
