package io.refkit.core.internal.work;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;

/** One worker: its loop, and what the supervisor knows of it. The workers' lock guards it. */
final class Worker implements Runnable {
  private final Workers pool;

  volatile @Nullable Thread thread;

  /** The next in the pool. It stays set when this one leaves, for whoever is walking the chain. */
  volatile @Nullable Worker older;

  /** The lane and the job in hand, both null while idle. */
  volatile @Nullable WorkQueue lane;

  @Nullable Job job;

  // The supervisor's notes. Taking a job resets them, so that no job has to read the clock.
  boolean seen;
  long seenSince;
  boolean reported;

  Worker(Workers pool) {
    this.pool = pool;
  }

  @Override
  public void run() {
    thread = Thread.currentThread();
    try {
      while (pool.advance(this, true)) {
        runJob();
        Thread.interrupted(); // one job's interrupt is not the next one's business
      }
    } finally {
      pool.retire(this);
    }
  }

  void runJob() {
    try {
      WorkQueue.Watchdog watchdog = requireNonNull(lane).watchdog;
      if (watchdog == null) {
        requireNonNull(job).run();
      } else {
        watchdog.run(requireNonNull(job));
      }
    } catch (Throwable failure) {
      pool.failed(requireNonNull(lane).owner, failure);
    }
  }
}
