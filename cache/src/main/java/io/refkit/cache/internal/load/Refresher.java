package io.refkit.cache.internal.load;

import io.refkit.cache.internal.store.Entry;
import io.refkit.cache.internal.store.FutureEntry;
import io.refkit.cache.internal.store.KeyClaim;
import io.refkit.cache.internal.store.Reads;
import io.refkit.cache.internal.store.Store;
import io.refkit.core.WeakRef;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Reloads keys in the background while readers get the old value. Any thread may call it. */
public final class Refresher<K, V> implements Reads.Reloader<K> {
  private final Store<K, V> store;
  private final Writes<K, V> writes;
  private final LoaderCalls<K, V> loader;
  private final LoadExecutor executor;
  private final @Nullable AsyncLoads<K, V> async;

  /** Creates the refresher of a store, which has asynchronous loads if it is asynchronous. */
  public Refresher(
      Store<K, V> store,
      Writes<K, V> writes,
      LoaderCalls<K, V> loader,
      LoadExecutor executor,
      @Nullable AsyncLoads<K, V> async) {
    this.store = store;
    this.writes = writes;
    this.loader = loader;
    this.executor = executor;
    this.async = async;
  }

  /** Returns the key's refresh in flight, or a new one. It completes once the cache has changed. */
  public CompletableFuture<V> refresh(K key) {
    if (async != null && store.reads.peek(key) == null) {
      CompletableFuture<V> loading = store.reads.readFuture(key);
      return loading != null
          ? loading
          : listed(key, async.load(key, (same, on) -> loader.start(key, null, on), false));
    }
    executor.pace();
    return start(key, null);
  }

  /** Shows a first load among the refreshes. Its entry stores its value. */
  @SuppressWarnings("FutureReturnValueIgnored") // the caller has the future
  private CompletableFuture<V> listed(K key, CompletableFuture<V> future) {
    if (store.reads.entry(key) instanceof FutureEntry entry && entry.future() == future) {
      PendingLoads.Refresh<K, V> refresh = new PendingLoads.Refresh<>(key, entry.hash(), future);
      refresh.basis = entry;
      if (writes.pending.add(refresh) == refresh) {
        future.whenComplete((value, failure) -> writes.pending.remove(refresh));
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
    PendingLoads.Refresh<K, V> running = writes.pending.refreshOf(key, stale.hash());
    try {
      return (running == null || running.isOver()) && start(key, stale).isDone();
    } catch (Throwable failure) {
      store.failed("refresh", failure);
      return false;
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // finish() hands every outcome to the result
  private CompletableFuture<V> start(K key, @Nullable Entry stale) {
    PendingLoads.Refresh<K, V> refresh =
        new PendingLoads.Refresh<>(key, writes.hash(key), new CompletableFuture<>());
    for (PendingLoads.Refresh<K, V> other; (other = writes.pending.add(refresh)) != refresh; ) {
      if (stale != null || other.join()) {
        return other.result;
      }
    }
    try {
      // Only now, so that a write either comes before this look or voids the refresh.
      Entry basis = store.reads.entry(key);
      Object content = basis == null ? null : store.liveContent(basis);
      V present = content == null ? null : Entry.valueOf(content);
      if (stale != null && (basis != stale || present == null) && refresh.abandon()) {
        // A write, or another reload, has just ended.
        writes.pending.remove(refresh);
        refresh.result.complete(present);
        return refresh.result;
      }
      if (present != null && store.settings.keepWhileInUse) { // shedding and reviving are no writes
        WeakRef<V> old = new WeakRef<>(present);
        refresh.sameValue = () -> !old.refersTo(null) && old.refersTo(store.reads.peek(key));
      }
      refresh.basis = present == null ? null : basis;
      long start = store.stats.loadStart();
      CompletableFuture<? extends V> loading = loader.start(key, present, executor.executor);
      loading.whenComplete((value, failure) -> finish(refresh, start, value, failure));
      // The caller may cancel or complete the result, as if it were the loader's own future.
      refresh.result.whenComplete((value, failure) -> forward(loading, value, failure));
    } catch (Throwable failure) {
      refresh.abandoned = true;
      writes.pending.remove(refresh);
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
      PendingLoads.Refresh<K, V> refresh,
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
      writes.pending.remove(refresh);
    }
    store.stats.loaded(start, failure == null && value != null);
    Futures.report(store, "refresh", failure);
    if (failure == null) {
      refresh.result.complete(value);
    } else {
      refresh.result.completeExceptionally(failure);
    }
  }

  private void commit(PendingLoads.Refresh<K, V> refresh, @Nullable V value) {
    // A load that is under way began later, or is as good, and its callers will have its value.
    boolean stored =
        writes.pending.refreshOf(refresh.key, refresh.hash()) == refresh
            && !(writes.look(refresh.key, refresh.hash()).node instanceof KeyClaim claim
                && claim.loading)
            && writes.exclusively(
                refresh.key,
                false,
                false,
                place ->
                    (place.entry == refresh.basis || refresh.hasSameValue())
                        && writes.pending.remove(refresh)
                        && writes.set(place, value, 0, Store.BY_EXPIRY));
    if (!stored) {
      writes.lost(refresh.key, value);
    }
  }
}
