package io.refkit.core.internal.work;

import io.refkit.core.internal.support.Waiters;
import java.lang.ref.WeakReference;
import org.jspecify.annotations.Nullable;

/**
 * Whose jobs a queue holds, and how many are queued or running. It is written under the workers'
 * lock, and any thread may read it.
 */
final class Backlog {
  /** A throttled producer proceeds when this many jobs have ended, so that the backlog shrinks. */
  static final int JOBS_PER_PRODUCER = 4;

  final String owner;
  final @Nullable JobRunner runner;

  /** The producers that are being throttled. */
  final Waiters producers = new Waiters();

  /** Weak, because a queue may outlive the application that happened to create it. */
  private final WeakReference<@Nullable ClassLoader> creatorsLoader =
      new WeakReference<>(Thread.currentThread().getContextClassLoader());

  volatile long jobs;
  volatile long bytes;
  volatile long completed;

  /** The supervisor's tick at which it last reported a stuck job. */
  long reportedAtTick;

  Backlog(String owner, @Nullable JobRunner runner) {
    this.owner = owner;
    this.runner = runner;
  }

  /** Returns the context class loader for a job that brings none. */
  ClassLoader defaultLoader() {
    ClassLoader loader = creatorsLoader.get();
    return loader == null ? ClassLoader.getSystemClassLoader() : loader;
  }
}
