package io.refkit.core.internal.work;

import org.jspecify.annotations.Nullable;

/** A list of jobs, of which only so many run at once. The workers' lock guards it. */
final class Lane {
  final Backlog backlog;

  /** How many jobs may run at once, unless the lane is stalled. */
  final int width;

  @Nullable Job head;
  @Nullable Job tail;
  int queued;
  int running;
  long completed;

  /** How many more than its width may run. The supervisor raises it, and draining resets it. */
  int extra;

  /** Whether it is in the line of lanes that may start a job. */
  boolean ready;

  @Nullable Lane nextReady;

  // The supervisor's notes: the count of completed jobs that it last saw, and since when.
  long seenCompleted = -1;
  long seenSince;

  Lane(Backlog backlog, int width) {
    this.backlog = backlog;
    this.width = width;
  }

  /** Returns how many of its jobs could start now, given the workers. */
  int startable() {
    return Math.max(0, Math.min(queued, width + extra - running));
  }
}
