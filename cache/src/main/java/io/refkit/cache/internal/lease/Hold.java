package io.refkit.cache.internal.lease;

import io.refkit.core.internal.leak.Origin;
import io.refkit.core.internal.pipeline.PhantomHook;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.work.Job;
import org.jspecify.annotations.Nullable;

/**
 * The cache's side of a lease: a phantom reference to it, which its value keeps reachable while it
 * is open. A closed one is reachable only from its lease, so it needs no clearing. Any thread may
 * call it.
 */
public final class Hold<V> extends PhantomHook implements Job {
  /** A value that can be leased. */
  interface Target<V> {
    /** Returns the value, or null once it has been released. */
    @Nullable V value();

    /** Ends a lease, if it is open. */
    void end(Hold<V> hold);

    /** Has a worker run a hold whose lease was collected unclosed. */
    void dropped(Hold<V> hold);

    /** Reports such a lease. */
    void reportLeak(Hold<V> hold);
  }

  final long openedNanos = System.nanoTime();

  /** Null unless this lease was traced. */
  final @Nullable Origin origin;

  // Written under the target's monitor. The target is null unless the lease is open.
  @Nullable Target<V> target;
  @Nullable Hold<V> newer;
  @Nullable Hold<V> older;

  private @Nullable Job nextJob;

  Hold(Object lease, Pipeline pipeline, @Nullable Origin origin) {
    super(lease, pipeline);
    this.origin = origin;
  }

  /** Returns the value, or null once the lease is closed. */
  public @Nullable V value() {
    Target<V> held = target;
    return held == null ? null : held.value();
  }

  /** Ends the lease, if it is open. */
  public void close() {
    Target<V> held = target;
    if (held != null) {
      if (origin != null) {
        origin.closed();
      }
      held.end(this);
    }
  }

  @Override
  public boolean onCollected() {
    Target<V> held = target;
    if (held != null) {
      held.dropped(this);
    }
    return held != null;
  }

  /** Recovers, on a worker, a lease that was dropped. */
  @Override
  public void run() {
    Target<V> held = target;
    if (held != null) {
      try {
        held.reportLeak(this);
      } finally {
        held.end(this);
      }
    }
  }

  @Override
  public @Nullable Job nextJob() {
    return nextJob;
  }

  @Override
  public void nextJob(@Nullable Job next) {
    nextJob = next;
  }
}
