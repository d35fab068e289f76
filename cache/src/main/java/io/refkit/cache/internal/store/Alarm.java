package io.refkit.cache.internal.store;

import io.refkit.core.WeakRef;
import io.refkit.core.internal.pipeline.Pipeline;
import java.util.concurrent.atomic.AtomicBoolean;

/** Ends a cache's periods, on its handler's clock, until the cache is collected. */
public final class Alarm implements Runnable {
  /** An entry of an idle cache outlives its expiry by a quarter, but this at least. */
  private static final long LEAST_PERIOD_NANOS = 50_000_000;

  private final WeakRef<BaseStore<?, ?>> store;
  private final Pipeline pipeline;
  private final AtomicBoolean used;
  private long shortestLife;
  private boolean waitsForTime;

  private Alarm(BaseStore<?, ?> store) {
    this.store = new WeakRef<>(store);
    this.used = store.used;
    this.pipeline = store.pipeline;
    this.shortestLife = store.shortestLife();
  }

  /** Starts the first period. */
  public static void start(BaseStore<?, ?> store) {
    new Alarm(store).schedule();
  }

  private void schedule() {
    long period = Math.max(LEAST_PERIOD_NANOS, shortestLife / 4);
    pipeline.schedule(this, Math.min(period, 1_000_000_000));
  }

  @Override
  public void run() {
    try {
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
    // An idle cache is left alone, so that it can be collected: see Registry.
    BaseStore<?, ?> live = waitsForTime || used.getAndSet(false) ? store.get() : null;
    if (live != null) {
      waitsForTime = true; // should this fail
      waitsForTime = live.endPeriod();
      shortestLife = live.shortestLife();
    }
  }
}
