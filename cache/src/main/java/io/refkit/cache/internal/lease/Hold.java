package io.refkit.cache.internal.lease;

import io.refkit.core.internal.leak.Origin;
import io.refkit.core.internal.pipeline.PhantomHook;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.work.Job;
import org.jspecify.annotations.Nullable;

/**
 * The cache's side of a lease: a phantom ref to it, which its value keeps reachable while it is
 * open. A closed one is reachable only from its lease, so it needs no clearing. Any thread may call
 * it.
 */
public final class Hold<V> extends PhantomHook implements Job {
  final long openedNanos = System.nanoTime();

  /** Null unless this lease was traced. */
  final @Nullable Origin origin;

  // Written under the instance's monitor. The instance is null unless the lease is open.
  @Nullable Instance<?, V> instance;
  @Nullable Hold<V> newer;
  @Nullable Hold<V> older;

  private @Nullable Job nextJob;

  Hold(Object lease, Pipeline pipeline, @Nullable Origin origin) {
    super(lease, pipeline);
    this.origin = origin;
  }

  /** Returns the value, or null once the lease is closed. */
  public @Nullable V value() {
    Instance<?, V> held = instance;
    return held == null ? null : held.value;
  }

  /** Ends the lease, if it is open. */
  public void close() {
    Instance<?, V> held = instance;
    if (held != null) {
      if (origin != null) {
        origin.closed();
      }
      end(held);
    }
  }

  private <K> void end(Instance<K, V> held) {
    Instance.Outcome outcome = held.remove(this);
    if (outcome == Instance.Outcome.IDLE) {
      held.store.becameIdle(held);
    } else if (outcome == Instance.Outcome.RELEASE) {
      held.store.releases.run(held);
    }
  }

  @Override
  public boolean onCollected() {
    Instance<?, V> held = instance;
    if (held != null) {
      held.store.queue.submit(this);
    }
    return held != null;
  }

  /** Recovers, on a worker, a lease that was dropped. */
  @Override
  public void run() {
    Instance<?, V> held = instance;
    if (held != null) {
      try {
        held.store.leaks.report(this);
      } finally {
        end(held);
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
