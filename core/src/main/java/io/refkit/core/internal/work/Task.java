package io.refkit.core.internal.work;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;

/** A {@code Runnable} as a job, with the context class loader of the thread that submits it. */
class Task implements Job {
  private final Runnable work;
  private final long bytes;
  private final @Nullable ClassLoader loader = Thread.currentThread().getContextClassLoader();
  private @Nullable Job next;

  Task(Runnable work, long bytes) {
    this.work = requireNonNull(work);
    this.bytes = bytes;
  }

  @Override
  public void run() {
    work.run();
  }

  @Override
  public final long retainedBytes() {
    return bytes;
  }

  @Override
  public final @Nullable ClassLoader contextLoader() {
    return loader;
  }

  @Override
  public final @Nullable Job nextJob() {
    return next;
  }

  @Override
  public final void nextJob(@Nullable Job next) {
    this.next = next;
  }
}
