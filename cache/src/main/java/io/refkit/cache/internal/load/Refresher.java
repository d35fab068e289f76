package io.refkit.cache.internal.load;

import io.refkit.cache.internal.access.Expirations;
import io.refkit.cache.internal.access.Place;
import io.refkit.cache.internal.access.Places;
import io.refkit.cache.internal.access.Reads;
import io.refkit.cache.internal.access.Writes;
import io.refkit.cache.internal.entry.Box;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.KeyClaim;
import io.refkit.cache.internal.entry.LoadingEntry;
import io.refkit.cache.internal.stats.FailureLog;
import io.refkit.cache.internal.stats.Stats;
import io.refkit.core.WeakRef;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Reloads keys in the background while readers get the old value. Any thread may call it. */
public final class Refresher<K, V> implements Reads.Refresher<K> {
  private final Reads<K, V> reads;
  private final Places<K, V> places;
  private final Writes<K, V> writes;
  private final Expirations<K, V> expirations;
  private final Refreshes<K, V> refreshes;
  private final LoaderCalls<K, V> loader;
  private final LoadExecutor executor;
  private final @Nullable AsyncLoads<K, V> asyncLoads;
  private final Stats stats;
  private final LostValues<K, V> lost;
  private final FailureLog log;
  private final boolean keepWhileInUse;

  /** Creates the refresher of a cache, which has asynchronous loads if it is asynchronous. */
  public Refresher(
      Reads<K, V> reads,
      Places<K, V> places,
      Writes<K, V> writes,
      Expirations<K, V> expirations,
      Refreshes<K, V> refreshes,
      LoaderCalls<K, V> loader,
      LoadExecutor executor,
      @Nullable AsyncLoads<K, V> asyncLoads,
      Stats stats,
      LostValues<K, V> lost,
      FailureLog log,
      boolean keepWhileInUse) {
    this.reads = reads;
    this.places = places;
    this.writes = writes;
    this.expirations = expirations;
    this.refreshes = refreshes;
    this.loader = loader;
    this.executor = executor;
    this.asyncLoads = asyncLoads;
    this.stats = stats;
    this.lost = lost;
    this.log = log;
    this.keepWhileInUse = keepWhileInUse;
  }

  /** Returns the key's refresh in flight, or a new one. It completes once the cache has changed. */
  public CompletableFuture<V> refresh(K key) {
    if (asyncLoads != null && reads.peek(key) == null) {
      CompletableFuture<V> loading = reads.readFuture(key);
      return loading != null
          ? loading
          : listed(key, asyncLoads.load(key, (same, on) -> loader.start(key, null, on), false));
    }
    executor.pace();
    return start(key, null);
  }

  /** Shows a first load among the refreshes. Its entry stores its value. */
  @SuppressWarnings("FutureReturnValueIgnored") // the caller has the future
  private CompletableFuture<V> listed(K key, CompletableFuture<V> future) {
    if (reads.entry(key) instanceof LoadingEntry entry && entry.future() == future) {
      Refreshes.Refresh<K, V> refresh = new Refreshes.Refresh<>(key, entry.hash(), future);
      refresh.basis = entry;
      if (refreshes.add(refresh) == refresh) {
        future.whenComplete((value, failure) -> refreshes.remove(refresh));
      }
    }
    return future;
  }

  /** Refreshes several keys, and gives those that then have a value. */
  public CompletableFuture<Map<K, V>> refreshAll(Iterable<? extends K> keys) {
    Map<K, CompletableFuture<V>> each = new LinkedHashMap<>();
    Loads.<K>distinct(keys).forEach(key -> each.put(key, refresh(key)));
    return Futures.all(each);
  }

  /** A reader calls this, so it does not wait; there is at most one reload for each entry. */
  @Override
  public boolean reload(K key, Entry stale) {
    Refreshes.Refresh<K, V> running = refreshes.refreshOf(key, stale.hash());
    try {
      return (running == null || running.isOver()) && start(key, stale).isDone();
    } catch (Throwable failure) {
      log.failed("refresh", failure);
      return false;
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // finish() hands every outcome to the result
  private CompletableFuture<V> start(K key, @Nullable Entry stale) {
    Refreshes.Refresh<K, V> refresh =
        new Refreshes.Refresh<>(key, places.hash(key), new CompletableFuture<>());
    for (Refreshes.Refresh<K, V> other; (other = refreshes.add(refresh)) != refresh; ) {
      if (stale != null || other.join()) {
        return other.result;
      }
    }
    try {
      // Only now, so that a write either comes before this look or voids the refresh.
      Entry basis = reads.entry(key);
      Object content = basis == null ? null : expirations.liveContent(basis);
      V present = content == null ? null : Box.valueOf(content);
      if (stale != null && (basis != stale || present == null) && refresh.abandon()) {
        // A write, or another reload, has just ended.
        refreshes.remove(refresh);
        refresh.result.complete(present);
        return refresh.result;
      }
      if (present != null && keepWhileInUse) { // weak retention and its end are no writes
        WeakRef<V> old = new WeakRef<>(present);
        refresh.sameValue = () -> !old.refersTo(null) && old.refersTo(reads.peek(key));
      }
      refresh.basis = present == null ? null : basis;
      long start = stats.loadStart();
      CompletableFuture<? extends V> loading = loader.start(key, present, executor.executor);
      loading.whenComplete((value, failure) -> finish(refresh, start, value, failure));
      // The caller may cancel or complete the result, as if it were the loader's own future.
      refresh.result.whenComplete((value, failure) -> forward(loading, value, failure));
    } catch (Throwable failure) {
      refresh.abandoned = true;
      refreshes.remove(refresh);
      refresh.result.completeExceptionally(failure);
      throw failure;
    }
    return refresh.result;
  }

  @SuppressWarnings("unchecked") // only this refresh waits for that future's value
  private void forward(
      CompletableFuture<? extends V> loading, @Nullable V value, @Nullable Throwable failure) {
    if (failure instanceof CancellationException) {
      loading.cancel(true);
    } else if (failure != null) {
      loading.completeExceptionally(failure);
    } else {
      ((CompletableFuture<@Nullable V>) loading).complete(value);
    }
  }

  private void finish(
      Refreshes.Refresh<K, V> refresh,
      long start,
      @Nullable V value,
      @Nullable Throwable loadFailure) {
    Throwable failure = loadFailure;
    try {
      if (failure == null) {
        commit(refresh, value);
      }
    } catch (Throwable storeFailure) {
      failure = storeFailure;
    } finally {
      refreshes.remove(refresh);
    }
    stats.loaded(start, failure == null && value != null);
    Futures.report(log, "refresh", failure);
    if (failure == null) {
      refresh.result.complete(value);
    } else {
      refresh.result.completeExceptionally(failure);
    }
  }

  private void commit(Refreshes.Refresh<K, V> refresh, @Nullable V value) {
    // A load that is under way began later, or is as good, and its callers will have its value.
    boolean stored =
        refreshes.refreshOf(refresh.key, refresh.hash()) == refresh
            && !(places.look(refresh.key, refresh.hash()).node instanceof KeyClaim claim
                && claim.loading)
            && writes.exclusively(
                refresh.key,
                false,
                place -> {
                  place.source = Place.Source.LOAD;
                  return (place.entry == refresh.basis || refresh.hasSameValue())
                      && refreshes.remove(refresh)
                      && writes.set(place, value, Expirations.BY_EXPIRY);
                });
    if (!stored) {
      lost.report(refresh.key, value);
    }
  }
}
