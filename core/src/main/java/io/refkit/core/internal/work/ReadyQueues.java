package io.refkit.core.internal.work;

import org.jspecify.annotations.Nullable;

/**
 * Decides which job runs next: the queues that have one take turns. The workers' lock guards it.
 * Nothing here allocates.
 */
@SuppressWarnings("NonAtomicVolatileUpdate")
final class ReadyQueues {
  /** A queue whose every job blocks gets this many threads and no more. */
  private static final int MAX_RUNNING = 64;

  private @Nullable WorkQueue first;
  private @Nullable WorkQueue last;
  private volatile long backlog;

  /** Returns how many jobs are queued or running. It needs no lock. */
  long backlog() {
    return backlog;
  }

  boolean isEmpty() {
    return first == null;
  }

  void add(WorkQueue queue, Job job) {
    // Calls come before writes, so that a caller whose stack overflows leaves no job half queued.
    job.nextJob(null);
    enlist(queue);
    if (queue.tail == null) {
      queue.head = job;
    } else {
      queue.tail.nextJob(job);
    }
    queue.tail = job;
    queue.backlog++;
    backlog++;
  }

  /** Puts a queue at the back of the line, if it may start another job. */
  private void enlist(WorkQueue queue) {
    if (queue.ready || queue.running >= MAX_RUNNING) {
      return;
    }
    queue.ready = true;
    if (last == null) {
      first = queue;
    } else {
      last.nextReady = queue;
    }
    last = queue;
  }

  /** Gives the worker the next job. Returns false if there is none. */
  boolean assign(Worker worker) {
    for (WorkQueue queue = first; queue != null; queue = first) {
      first = queue.nextReady;
      if (first == null) {
        last = null;
      }
      queue.nextReady = null;
      queue.ready = false;
      Job job = queue.head;
      if (job != null) {
        queue.running++;
        queue.head = job.nextJob();
        job.nextJob(null);
        if (queue.head == null) {
          queue.tail = null;
        } else {
          enlist(queue);
        }
        worker.begin(queue, job);
        return true;
      }
    }
    return false;
  }

  /** Ends the worker's job, if it has one. */
  void complete(Worker worker) {
    WorkQueue queue = worker.queue;
    if (queue != null) {
      worker.queue = null;
      worker.job = null;
      queue.running--;
      queue.completed++;
      queue.backlog--;
      backlog--;
      if (queue.head != null) {
        enlist(queue);
      }
    }
  }
}
