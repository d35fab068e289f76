package io.refkit.core.internal.work;

import org.jspecify.annotations.Nullable;

/** Work for a queue. A job is its own list node, so that queueing it allocates nothing. */
public interface Job extends Runnable {
  /** Returns the job behind this one. Only the queue calls it, under the workers' lock. */
  @Nullable Job nextJob();

  /** Sets the job behind this one. Only the queue calls it, under the workers' lock. */
  void nextJob(@Nullable Job next);
}
