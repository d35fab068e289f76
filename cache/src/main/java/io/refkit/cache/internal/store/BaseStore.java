package io.refkit.cache.internal.store;

import io.refkit.cache.internal.claim.Claim;
import io.refkit.cache.internal.govern.Governed;
import io.refkit.cache.internal.govern.Quota;
import io.refkit.cache.internal.table.KeyEquivalence;
import io.refkit.cache.internal.table.Table;
import io.refkit.core.RefHandler;
import io.refkit.core.internal.events.Events;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.support.Classes;
import io.refkit.core.internal.walk.Layout;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** What every cache has, whether its values are soft or leased. Any thread may use it. */
public abstract class BaseStore<K, V> implements Governed {
  private static final AtomicLong IDS = new AtomicLong();

  static {
    Classes.initialize(Claim.class, Layout.class, Events.class);
  }

  public final long id = IDS.incrementAndGet();
  public final Settings<K, V> settings;
  public final Pipeline pipeline;
  public final Table table;
  public final Stats stats;
  protected final AtomicBoolean used = new AtomicBoolean(true);
  private final String name;

  /** Empties the cache as its user would, for an operator. */
  public volatile @Nullable Runnable invalidateAll;

  /** Creates the parts that every cache has. */
  @SuppressWarnings("this-escape") // they read only the fields that are set before them
  protected BaseStore(Settings<K, V> settings) {
    this.settings = settings;
    this.name = "Cache ".concat(settings.name());
    this.pipeline = Pipeline.of(settings.handler == null ? RefHandler.shared() : settings.handler);
    this.table =
        settings.isScripted()
            ? new Table(KeyEquivalence.EQUALS, 0)
            : new Table(KeyEquivalence.EQUALS);
    this.stats = new Stats(this);
  }

  /** Returns its part of the heap. */
  public abstract Quota allowance();

  /** Returns the bytes to which the cache may grow, as of the last decision. */
  public abstract long allowanceBytes();

  /** Returns what a miss costs in nanoseconds, or 0 if none has been timed. */
  public abstract long missNanos();

  /** Returns the shortest life that an entry has had, or {@code Long.MAX_VALUE}. */
  protected abstract long shortestLife();

  /**
   * The {@link Alarm} calls this on the handler, so it must not block or run user code.
   *
   * @return whether it must be called again even if the cache stays idle
   */
  protected abstract boolean endPeriod();

  /** Logs and counts a failure that no caller may ever see. */
  public final void failed(String what, Throwable failure) {
    pipeline.failed(name + ", " + what, failure);
  }

  @Override
  public final String toString() {
    return name;
  }
}
