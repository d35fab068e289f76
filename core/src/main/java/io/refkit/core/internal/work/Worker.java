package io.refkit.core.internal.work;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;

/** One worker's job, and what the supervisor knows of it. The workers' lock guards it. */
final class Worker {
  /** Set by the thread itself, before the worker joins the pool. */
  @SuppressWarnings("NullAway.Init")
  Thread thread;

  /** The next in the pool. It stays set when this one leaves, for whoever is walking the chain. */
  volatile @Nullable Worker older;

  /** The lane and the job in hand, both null while idle. */
  volatile @Nullable Lane lane;

  @Nullable Job job;
  long jobBytes;

  /** Set by the supervisor when the thread is to be replaced after its next job. */
  volatile boolean expired;

  // The supervisor's notes. Taking a job resets the flags, so that no job has to read the clock.
  final long startedAt = System.nanoTime();
  boolean seen;
  long seenSince;
  boolean reported;
  long cpuNanos;
  long sampledAtTick = -1;

  void begin(Lane lane, Job job, long jobBytes) {
    this.job = job;
    this.jobBytes = jobBytes;
    this.lane = lane;
    seen = false;
    reported = false;
  }

  /** Runs the job in hand, and then gives the thread back the context class loader that it had. */
  void runJob(Failures failures) {
    Backlog from = requireNonNull(lane).backlog;
    Job current = requireNonNull(job);
    try {
      ClassLoader own = thread.getContextClassLoader();
      ClassLoader loader = current.contextLoader();
      thread.setContextClassLoader(
          loader != null ? loader : own != null ? own : from.defaultLoader());
      try {
        if (from.runner == null) {
          current.run();
        } else {
          from.runner.run(current);
        }
      } finally {
        thread.setContextClassLoader(own);
      }
    } catch (Throwable failure) {
      failures.report(from.owner, failure);
    }
  }
}
