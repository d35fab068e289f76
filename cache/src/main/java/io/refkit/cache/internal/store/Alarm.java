package io.refkit.cache.internal.store;

import io.refkit.cache.internal.govern.Allowance;
import io.refkit.cache.internal.govern.Governor;
import io.refkit.core.WeakRef;
import io.refkit.core.internal.pipeline.Pipeline;
import org.jspecify.annotations.Nullable;

/** Ends a cache's periods, on its handler's clock, until the cache is collected. */
public final class Alarm implements Runnable {
  /** An entry of an idle cache outlives its expiry by a quarter, but this at least. */
  private static final long LEAST_PERIOD_NANOS = 50_000_000;

  private final WeakRef<BaseStore<?, ?>> store;
  private final Allowance allowance;
  private final Pipeline pipeline;
  private final @Nullable Runnable heartbeat;
  private long shortestLife;
  private long lookedAt = System.nanoTime();
  private boolean waitsForTime;

  private Alarm(BaseStore<?, ?> store) {
    this.store = new WeakRef<>(store);
    this.allowance = store.allowance();
    this.pipeline = store.pipeline;
    this.heartbeat = store.settings.heartbeat;
    this.shortestLife = store.shortestLife();
  }

  /** Starts the first period. */
  public static void start(BaseStore<?, ?> store) {
    new Alarm(store).schedule();
  }

  private void schedule() {
    // Each time, because a shutdown undoes both.
    Governor.INSTANCE.listen(pipeline);
    if (heartbeat != null) {
      heartbeat.run();
    }
    long period = Math.max(LEAST_PERIOD_NANOS, shortestLife / 4);
    pipeline.schedule(this, Math.min(period, Governor.INSTANCE.periodNanos()));
  }

  @Override
  public void run() {
    try {
      Governor.INSTANCE.decideIfDue();
      look();
    } catch (OutOfMemoryError full) {
      // The next period tries again.
    } catch (Throwable failure) {
      pipeline.failed("A cache's upkeep", failure);
    }
    if (!store.refersTo(null)) {
      schedule();
    }
  }

  private void look() {
    // An idle cache is left alone, so that it can be collected: see Allowance.
    BaseStore<?, ?> live = waitsForTime || allowance.wasUsedSince(lookedAt) ? store.get() : null;
    if (live != null) {
      lookedAt = System.nanoTime();
      waitsForTime = true; // should this fail
      waitsForTime = live.endPeriod();
      shortestLife = live.shortestLife();
    }
  }
}
