package io.refkit.cache.internal.store;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.refkit.cache.internal.govern.Steward;
import io.refkit.core.WeakRef;
import io.refkit.core.internal.pipeline.Pipeline;

/** Looks after a cache that nobody calls, on its handler's clock, until the cache is collected. */
final class Housekeeping implements Runnable {
  /** An entry of an idle cache outlives its expiry by a quarter, but this at least. */
  private static final long LEAST_NANOS = MILLISECONDS.toNanos(50);

  private final WeakRef<Store<?, ?>> store;
  private final Pipeline pipeline;

  Housekeeping(Store<?, ?> store) {
    this.store = new WeakRef<>(store);
    this.pipeline = store.settings.pipeline();
  }

  void schedule(Store<?, ?> live) {
    Steward.INSTANCE.listen(pipeline); // each time, because a shutdown removes the listener
    long forExpiry = Math.max(LEAST_NANOS, live.shortestLifeNanos() / 4);
    pipeline.schedule(this, Math.min(forExpiry, Steward.INSTANCE.periodNanos()));
  }

  @Override
  public void run() {
    Store<?, ?> live = store.get();
    Steward.INSTANCE.decideIfDue();
    if (live != null) {
      live.tick();
      schedule(live);
    }
  }
}
