package io.refkit.cache.internal.load;

import io.refkit.cache.internal.access.Assembly;
import io.refkit.cache.internal.access.Changes;
import io.refkit.cache.internal.access.EntryFactory;
import io.refkit.cache.internal.access.Places;
import io.refkit.cache.internal.access.Reads;
import io.refkit.cache.internal.access.WriteLog;
import io.refkit.cache.internal.access.Writes;
import io.refkit.cache.internal.config.Settings;
import io.refkit.cache.internal.stats.FailureLog;
import io.refkit.cache.internal.stats.Stats;
import org.jspecify.annotations.Nullable;

/** Builds the parts that load a cache's values. As with the {@link Assembly}, nothing keeps it. */
public final class LoadAssembly<K, V> {
  public final Loads<K, V> loads;
  public final BulkLoads<K, V> bulk;

  // Null unless the cache is asynchronous.
  public final @Nullable FutureWrites<K, V> futures;
  public final @Nullable AsyncLoads<K, V> async;
  public final @Nullable AsyncBulkLoads<K, V> asyncBulk;

  // Null unless the cache has a loader.
  public final @Nullable Refreshes<K, V> refreshes;
  public final @Nullable Refresher<K, V> refresher;

  /** Builds the parts, and connects them to the cache's. */
  public LoadAssembly(
      Settings<K, V> settings, Assembly<K, V> parts, @Nullable LoaderCalls<K, V> loader) {
    Reads<K, V> reads = parts.reads;
    Places<K, V> places = parts.places;
    Changes<K, V> changes = parts.changes;
    EntryFactory<K, V> factory = parts.factory;
    Writes<K, V> writes = parts.writes;
    WriteLog written = parts.observers.log;
    Stats stats = parts.stats;
    FailureLog log = parts.log;
    boolean retains = settings.keepWhileInUse;
    LostValues<K, V> lost = new LostValues<>(reads, parts.notifier, settings.async);
    StaleValues<K, V> stale =
        settings.staleIfError == null
            ? null
            : new StaleValues<>(
                places,
                parts.expirations,
                parts.recorder,
                stats,
                settings.ticker(),
                new OutageLog(log.toString()));
    loads = new Loads<>(reads, places, changes, factory, writes, stats, lost, stale);
    bulk =
        new BulkLoads<>(
            loads, places, changes, factory, writes, written, stats, lost, stale, log, retains);
    if (!settings.async && loader == null) {
      futures = null;
      async = null;
      asyncBulk = null;
      refreshes = null;
      refresher = null;
      return;
    }

    LoadExecutor<K> executor = new LoadExecutor<>(settings, writes, parts.sizer, log);
    parts.governed.addQueue(executor.queue);
    AsyncLoad.Context<K, V> context =
        new AsyncLoad.Context<>(
            places,
            new LoadOutcomes(log, stale),
            stale,
            lost,
            new OverdueLoads<>(places, executor),
            stats,
            settings.ticker());
    async = settings.async ? new AsyncLoads<>(reads, changes, executor, context) : null;
    futures = async == null ? null : new FutureWrites<>(changes, factory, writes, context, retains);
    asyncBulk =
        async == null ? null : new AsyncBulkLoads<>(async, bulk, written, executor, context);
    if (loader == null) {
      refreshes = null;
      refresher = null;
      return;
    }

    refreshes = new Refreshes<>(stale);
    refresher =
        new Refresher<>(
            reads, writes, parts.expirations, refreshes, loader, executor, async, context, retains);
    parts.observers.pendingLoads = refreshes;
    reads.refresher = refresher;
  }
}
