package io.refkit.core.internal.pipeline;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Applies a soft rule on the real JVM: after each collection it renews or lapses every lease. */
final class SoftSweeper {
  /** A canary that was promoted misses young collections, so a fresh one is set this often. */
  private static final long CANARY_NANOS = SECONDS.toNanos(1);

  private final SoftRule rule;

  /** Weak, so that a lease dies with its ref. This sweeper's monitor guards it and the canary. */
  private final List<WeakReference<Lease>> leases = new ArrayList<>();

  private @Nullable Canary canary;

  SoftSweeper(SoftRule rule) {
    this.rule = rule;
  }

  synchronized KeepAlive lease(Pipeline pipeline, Object referent) {
    Lease lease = new Lease(referent);
    leases.add(new WeakReference<>(lease));
    if (canary == null) {
      renewCanary(pipeline);
    }
    return lease;
  }

  private synchronized void renewCanary(Pipeline pipeline) {
    if (leases.isEmpty()) {
      canary = null;
      return;
    }
    pipeline.schedule(() -> renewCanary(pipeline), CANARY_NANOS);
    canary = new Canary(new Object(), pipeline);
  }

  private synchronized void sweep(Pipeline pipeline) {
    if (canary != null) {
      canary = new Canary(new Object(), pipeline);
    }
    Runtime heap = Runtime.getRuntime();
    long free = heap.maxMemory() - heap.totalMemory() + heap.freeMemory();
    long now = System.nanoTime();
    leases.removeIf(
        handle -> {
          Lease lease = handle.get();
          return lease == null || !lease.review(rule, now, free);
        });
  }

  private final class Canary extends WeakHook<Object> {
    private final Pipeline pipeline;

    Canary(Object doomed, Pipeline pipeline) {
      super(doomed, pipeline);
      this.pipeline = pipeline;
      Reference.reachabilityFence(doomed);
    }

    @Override
    public boolean onCollected() {
      try {
        sweep(pipeline);
      } catch (OutOfMemoryError ignored) {
        // The refs behind this one may free memory, and the alarm sets a new canary.
      }
      return false;
    }
  }

  /** Holds its referent softly while the rule keeps it, and only weakly otherwise. */
  private static final class Lease extends WeakReference<Object> implements KeepAlive {
    private volatile long lastGet = System.nanoTime();
    private volatile @Nullable KeepAlive hold;

    Lease(Object referent) {
      super(referent);
      hold = KeepAlive.byJvm(referent);
    }

    @Override
    public void touch(Object referent) {
      lastGet = System.nanoTime();
      if (hold == null) {
        renew(referent);
      }
    }

    @Override
    public void drop() {
      clear();
      hold = null;
    }

    /** Returns false once the lease has ended. */
    boolean review(SoftRule rule, long now, long free) {
      long seen = lastGet;
      if (!rule.keeps(NANOSECONDS.toMillis(now - seen), free)) {
        hold = null;
        if (lastGet == seen) { // read after the write above: a racing touch sees one or the other
          return !refersTo(null);
        }
      }
      Object referent = get();
      if (referent != null) {
        renew(referent);
      }
      return referent != null;
    }

    private void renew(Object referent) {
      KeepAlive present = hold;
      if (present != null) {
        present.touch(referent); // so that the JVM's own rule does not overrule a laxer one
        return;
      }
      try {
        hold = KeepAlive.byJvm(referent);
      } catch (OutOfMemoryError ignored) {
        // On a full heap no soft referent is kept anyway.
      }
      if (refersTo(null)) { // dropped meanwhile
        hold = null;
      }
    }
  }
}
