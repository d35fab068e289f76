package io.refkit.cache.internal.load;

import static java.util.Objects.requireNonNull;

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
    loads = new Loads<>(reads, places, changes, factory, writes, stats, lost, settings.async);
    bulk =
        new BulkLoads<>(
            loads, places, changes, factory, writes, written, stats, lost, log, retains);

    LoadExecutor executor = null;
    if (settings.async || loader != null) {
      executor = new LoadExecutor(settings, writes, log);
      parts.governed.addQueue(executor.queue);
    }
    if (settings.async) {
      futures = new FutureWrites<>(places, changes, factory, writes, stats, lost, log, retains);
      async =
          new AsyncLoads<>(
              reads,
              places,
              changes,
              futures,
              bulk,
              written,
              requireNonNull(executor),
              stats,
              lost,
              log);
    } else {
      futures = null;
      async = null;
    }
    if (loader != null) {
      refreshes = new Refreshes<>();
      refresher =
          new Refresher<>(
              reads,
              places,
              writes,
              parts.expirations,
              refreshes,
              loader,
              requireNonNull(executor),
              async,
              stats,
              lost,
              log,
              retains);
      parts.observers.pendingLoads = refreshes;
      reads.refresher = refresher;
    } else {
      refreshes = null;
      refresher = null;
    }
  }
}
