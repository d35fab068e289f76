package io.refkit.core.internal.work;

import static java.util.Objects.requireNonNull;

import io.refkit.core.internal.support.Waiters;
import org.jspecify.annotations.Nullable;

/** One worker: its loop, and what the supervisor knows of it. The workers' lock guards it. */
final class Worker implements Runnable {
  private final Workers pool;
  final BlockingProbe probe = new BlockingProbe();

  volatile @Nullable Thread thread;

  /** The next in the pool. It stays set when this one leaves, for whoever is walking the chain. */
  volatile @Nullable Worker older;

  /** The queue and the job in hand, both null while idle. */
  volatile @Nullable WorkQueue queue;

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
      pool.enter(this);
      Waiters.Waiter waiter = Waiters.waiter(1);
      while (pool.advance(this, waiter)) {
        Thread.interrupted(); // an interrupt from before is not this job's business
        runJob();
      }
    } finally {
      pool.retire(this);
    }
  }

  void begin(WorkQueue queue, Job job) {
    this.job = job;
    this.queue = queue;
    seen = false;
    reported = false;
  }

  void runJob() {
    WorkQueue from = requireNonNull(queue);
    try {
      if (from.watchdog == null) {
        requireNonNull(job).run();
      } else {
        from.watchdog.run(requireNonNull(job));
      }
    } catch (Throwable failure) {
      pool.failures.report(from.owner, failure);
    }
  }
}
