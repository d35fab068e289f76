package io.refkit.core.internal.work;

import org.jspecify.annotations.Nullable;

/**
 * Decides which job runs next: the lanes that have one take turns. The workers' lock guards it.
 * Nothing here allocates.
 */
@SuppressWarnings("NonAtomicVolatileUpdate")
final class ReadyLanes {
  /** What a job itself takes, with the lambda or the reference that it usually is. */
  private static final long JOB_BYTES = 64;

  private @Nullable Lane first;
  private @Nullable Lane last;
  private volatile long jobs;
  private volatile long bytes;

  /** Returns how many jobs are queued or running. It needs no lock. */
  long jobs() {
    return jobs;
  }

  /** Returns the bytes that those jobs keep alive. It needs no lock. */
  long bytes() {
    return bytes;
  }

  boolean isEmpty() {
    return first == null;
  }

  /** Returns how many jobs could start now, counting no further than a limit. */
  int startable(int limit) {
    int count = 0;
    for (Lane lane = first; lane != null && count < limit; lane = lane.nextReady) {
      count += lane.startable();
    }
    return Math.min(count, limit);
  }

  void add(Lane lane, Job job) {
    // Calls come before writes, so that a caller whose stack overflows leaves no job half queued.
    long size = JOB_BYTES + job.retainedBytes();
    job.nextJob(null);
    enlist(lane);
    if (lane.tail == null) {
      lane.head = job;
    } else {
      lane.tail.nextJob(job);
    }
    lane.tail = job;
    lane.queued++;
    lane.backlog.jobs++;
    lane.backlog.bytes += size;
    jobs++;
    bytes += size;
  }

  /** Puts a lane at the back of the line, if it may start another job. */
  void enlist(Lane lane) {
    if (lane.ready || lane.running >= lane.width + lane.extra) {
      return;
    }
    lane.ready = true;
    if (last == null) {
      first = lane;
    } else {
      last.nextReady = lane;
    }
    last = lane;
  }

  /** Gives the worker the next job. Returns false if there is none. */
  boolean assign(Worker worker) {
    for (Lane lane = first; lane != null; lane = first) {
      first = lane.nextReady;
      if (first == null) {
        last = null;
      }
      lane.nextReady = null;
      lane.ready = false;
      Job job = lane.head;
      if (job != null) {
        lane.running++;
        lane.queued--;
        lane.head = job.nextJob();
        job.nextJob(null);
        if (lane.head == null) {
          lane.tail = null;
          lane.extra = 0;
          lane.seenCompleted = -1;
        } else {
          enlist(lane);
        }
        worker.begin(lane, job, JOB_BYTES + job.retainedBytes());
        return true;
      }
    }
    return false;
  }

  /** Ends the worker's job, if it has one. */
  void complete(Worker worker) {
    Lane lane = worker.lane;
    if (lane == null) {
      return;
    }
    worker.lane = null;
    worker.job = null;
    Backlog backlog = lane.backlog;
    lane.running--;
    lane.completed++;
    backlog.completed++;
    backlog.jobs--;
    backlog.bytes -= worker.jobBytes;
    jobs--;
    bytes -= worker.jobBytes;
    if (lane.head != null) {
      enlist(lane);
    }
    if (backlog.jobs == 0) {
      backlog.producers.wake(Long.MAX_VALUE);
    } else if (backlog.completed % Backlog.JOBS_PER_PRODUCER == 0) {
      backlog.producers.wake(1);
    }
  }
}
