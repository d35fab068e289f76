package io.refkit.core.internal.work;

import java.util.concurrent.TimeoutException;

/** Runs a queue's jobs, and is notified, on a worker, of one that does not end. */
public interface JobRunner {
  /** Runs a job, which therefore needs no field to find its owner by. */
  void run(Job job);

  /** Returns how long a job may run before it counts as stuck. */
  long patienceNanos();

  /** Receives an exception that has the stuck thread's stack. */
  void stuck(TimeoutException report);
}
