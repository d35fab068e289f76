package io.refkit.cache.internal.store;

import io.refkit.cache.internal.govern.Governor;
import io.refkit.core.WeakRef;

/** Ends a cache's periods, on its handler's clock, until the cache is collected. */
public final class Alarm implements Runnable {
  /** An entry of an idle cache outlives its expiry by a quarter, but this at least. */
  private static final long LEAST_PERIOD_NANOS = 50_000_000;

  private final WeakRef<BaseStore<?, ?>> store;

  private Alarm(BaseStore<?, ?> store) {
    this.store = new WeakRef<>(store);
  }

  /** Starts the first period. */
  public static void start(BaseStore<?, ?> store) {
    new Alarm(store).schedule(store);
  }

  private void schedule(BaseStore<?, ?> live) {
    // Each time, because a shutdown undoes both.
    Governor.INSTANCE.listen(live.pipeline);
    if (live.settings.heartbeat != null) {
      live.settings.heartbeat.run();
    }
    long period = Math.max(LEAST_PERIOD_NANOS, live.shortestLife() / 4);
    live.pipeline.schedule(this, Math.min(period, Governor.INSTANCE.periodNanos()));
  }

  @Override
  public void run() {
    BaseStore<?, ?> live = store.get();
    Governor.INSTANCE.decideIfDue();
    if (live != null) {
      live.endPeriod();
      schedule(live);
    }
  }
}
