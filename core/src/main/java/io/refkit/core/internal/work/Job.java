package io.refkit.core.internal.work;

import org.jspecify.annotations.Nullable;

/** Work for a queue. A job is its own list node, so that queueing it allocates nothing. */
public interface Job extends Runnable {
  /** Returns the job behind this one. Only the queue calls it, under the workers' lock. */
  @Nullable Job nextJob();

  /** Sets the job behind this one. Only the queue calls it, under the workers' lock. */
  void nextJob(@Nullable Job next);

  /**
   * Returns the bytes that this job keeps alive besides itself. It is called under the workers'
   * lock, and must not change while the job is queued.
   */
  default long retainedBytes() {
    return 0;
  }

  /** Returns the context class loader to run with, or null for that of the queue's creator. */
  default @Nullable ClassLoader contextLoader() {
    return null;
  }
}
