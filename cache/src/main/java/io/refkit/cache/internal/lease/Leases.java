package io.refkit.cache.internal.lease;

import io.refkit.cache.internal.access.Assembly;
import io.refkit.cache.internal.access.Invalidations;
import io.refkit.cache.internal.access.MaintenanceScheduler;
import io.refkit.cache.internal.config.Settings;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.KeyClaim;
import io.refkit.cache.internal.table.Cursor;
import io.refkit.cache.internal.table.Expected;
import io.refkit.cache.internal.table.Node;
import io.refkit.cache.internal.table.Table;
import io.refkit.core.internal.pipeline.PhantomHook;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.support.Classes;
import io.refkit.core.internal.work.Job;
import java.lang.ref.Reference;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Leases a cache's values, invalidates them, and closes the cache. Any thread may call it. */
public final class Leases<K, V> {
  /*
   * Values are entries like any other's, which the ledger accounts for, measures, expires and evicts
   * for memory. This package adds their leases, their release, and hard caps on what is open.
   *
   * A hit takes only its entry's monitor, once to lease and once to close. Monitors are taken in the
   * order Capacity, OpenValues, Ledger, LeasedEntry, Releases. No user code runs under any.
   *
   * The pipeline holds this until it is closed and empty, so that no value is collected unreleased.
   * It therefore knows its public cache only by a phantom reference, and does not keep the loader,
   * which often refers to the cache's owner.
   */

  static {
    Classes.initialize(WaitLimit.class, LeasedEntry.class);
  }

  private final String name;
  private final Pipeline pipeline;
  private final Table table;
  private final Invalidations invalidations;
  private final MaintenanceScheduler scheduler;
  private final OpenValues<V> open;
  private final Leaks leaks;
  private final Releases<V> releases;
  private final Hits<K, V> hits;
  private final Misses<K, V> misses;
  private final Runnable checkOpen = this::checkOpen;
  private final Dropped anchor;
  private volatile boolean closed;

  /**
   * Adds leasing to the parts of an empty cache, and starts it.
   *
   * @param cache the public cache, whose collection closes this
   * @param lease the class of its leases, for the reports of leaks
   */
  @SuppressWarnings("NullAway") // nothing calls this before the start
  public Leases(
      Settings<K, V> settings,
      Assembly<K, V> parts,
      Releases.Action<? super V> release,
      @Nullable Predicate<? super V> usable,
      Object cache,
      Class<?> lease) {
    name = parts.log.toString();
    pipeline = settings.pipeline();
    table = parts.table;
    invalidations = parts.invalidations;
    scheduler = parts.scheduler;
    open = new OpenValues<>(settings, parts.ledger);
    leaks = new Leaks(name, cache.getClass(), lease, scheduler.queue);
    releases =
        new Releases<>(release, open, parts.ledger, parts.removals, scheduler, leaks, parts.log);
    hits =
        new Hits<>(
            parts.tick,
            parts.expirations,
            parts.removals,
            parts.recorder,
            parts.stats,
            usable,
            parts.log);
    misses =
        new Misses<>(
            settings.weigher,
            parts.places,
            parts.changes,
            parts.sizer,
            parts.expirer,
            hits,
            open,
            releases,
            parts.governed);
    anchor = new Dropped(cache);
    parts.governed.invalidateAll = this::invalidateAll;
    parts.maintenance.extra = this::maintain;
    parts.start();
    open.offerVictims();
    pipeline.anchor(anchor);
    Reference.reachabilityFence(cache);
  }

  /**
   * Opens a hold on a key's value, which ends when it is closed or the lease is collected.
   *
   * @throws TimeoutException whose message is what it waited for
   */
  public Hold<V> lease(Object lease, K key, Function<K, V> loader, long timeoutNanos)
      throws InterruptedException, TimeoutException {
    checkOpen();
    int hash = table.hash(key);
    Hold<V> hold = new Hold<>(lease, pipeline, leaks.sample());
    boolean leased = false;
    try {
      if (!hits.tryLease(table.find(key, hash), hold)) {
        misses.lease(key, hash, hold, loader, new WaitLimit(checkOpen, timeoutNanos));
      }
      if (hold.origin != null) {
        hold.origin.opened();
      }
      leased = true;
      return hold;
    } finally {
      if (!leased) {
        hold.close();
      }
      Reference.reachabilityFence(lease);
    }
  }

  /** Takes out a key's value, or the load that is under way for it. */
  public void invalidate(K key) {
    int hash = table.hash(key);
    Node node = table.find(key, hash);
    while (node instanceof KeyClaim load && !cancel(load)) {
      node = table.find(key, hash);
    }
    if (node instanceof Entry entry) {
      invalidations.remove(entry, Expected.ANY);
    } else {
      invalidations.announce(key);
    }
  }

  /** Takes out all values and loads. */
  public void invalidateAll() {
    cancelLoads();
    invalidations.clear();
  }

  /** It comes before the values go, so that nobody's wait outlasts a slow release. */
  private void cancelLoads() {
    Cursor all = new Cursor(table);
    for (Node node; (node = all.next()) != null; ) {
      if (node instanceof KeyClaim load) {
        cancel(load);
      }
    }
  }

  private boolean cancel(KeyClaim load) {
    if (!invalidations.cancel(load)) {
      return false;
    }
    load.released = true; // those who wait for it load afresh
    load.wake();
    return true;
  }

  /** Refuses new leases, wakes all who wait, and takes out all values. */
  public void close() {
    try {
      scheduler.defer(); // a worker does what this fails to, for want of heap or stack
    } finally {
      closed = true;
    }
    empty();
  }

  private void empty() {
    open.withdraw();
    releases.wakeAll();
    cancelLoads();
    invalidations.clearLocally();
    if (open.isEmpty()) {
      pipeline.unanchor(anchor); // otherwise the last release asks for maintenance
    }
  }

  private void checkOpen() {
    if (closed) {
      throw new IllegalStateException(name + " is closed. Build a new one.");
    }
  }

  private void maintain() {
    releases.finishAbandoned();
    if (closed) {
      empty();
    }
  }

  /** Returns about how many values are in the cache. */
  public long size() {
    return table.size();
  }

  /** Says how many values are open, and how old the oldest lease is. */
  public String describe() {
    long age = open.oldestLease();
    Capacity places = open.places;
    Capacity budget = open.budget;
    return "open values: "
        + places.getAsLong()
        + (places.limit == Long.MAX_VALUE ? "" : " of " + places.limit)
        + (budget == null ? "" : ", bytes: " + budget.getAsLong() + " of " + budget.limit)
        + ", oldest lease: "
        + (age < 0 ? "none" : age / 1_000_000 + " ms")
        + ", dropped leases: "
        + leaks.count();
  }

  @Override
  public String toString() {
    return name;
  }

  /** Closes the cache, on a worker, when its public side has been collected. */
  private final class Dropped extends PhantomHook implements Job {
    private @Nullable Job next;

    Dropped(Object cache) {
      super(cache, pipeline);
    }

    @Override
    public boolean onCollected() {
      scheduler.queue.submit(this);
      return true;
    }

    @Override
    public void run() {
      close();
    }

    @Override
    public @Nullable Job nextJob() {
      return next;
    }

    @Override
    public void nextJob(@Nullable Job next) {
      this.next = next;
    }
  }
}
