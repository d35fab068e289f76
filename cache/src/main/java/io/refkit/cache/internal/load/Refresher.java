package io.refkit.cache.internal.load;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;

import io.refkit.cache.internal.access.Expirations;
import io.refkit.cache.internal.access.Place;
import io.refkit.cache.internal.access.Places;
import io.refkit.cache.internal.access.Reads;
import io.refkit.cache.internal.access.Writes;
import io.refkit.cache.internal.entry.Box;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.KeyClaim;
import io.refkit.cache.internal.load.Refreshes.Refresh;
import io.refkit.cache.internal.stats.Stats;
import io.refkit.core.WeakRef;
import java.util.LinkedHashMap;
import java.util.Map;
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
  private final LoadExecutor<K> executor;
  private final @Nullable AsyncLoads<K, V> asyncLoads;
  private final Stats stats;
  private final LostValues<K, V> lost;
  private final LoadOutcomes outcomes;
  private final @Nullable StaleValues<K, V> staleValues;
  private final RefreshBacklog backlog;
  private final boolean keepWhileInUse;

  /** Creates the refresher of a cache, which has asynchronous loads if it is asynchronous. */
  Refresher(
      Reads<K, V> reads,
      Writes<K, V> writes,
      Expirations<K, V> expirations,
      Refreshes<K, V> refreshes,
      LoaderCalls<K, V> loader,
      LoadExecutor<K> executor,
      @Nullable AsyncLoads<K, V> asyncLoads,
      AsyncLoad.Context<K, V> context,
      boolean keepWhileInUse) {
    this.reads = reads;
    this.places = context.places();
    this.writes = writes;
    this.expirations = expirations;
    this.refreshes = refreshes;
    this.loader = loader;
    this.executor = executor;
    this.asyncLoads = asyncLoads;
    this.stats = context.stats();
    this.lost = context.lost();
    this.outcomes = context.outcomes();
    this.staleValues = context.staleValues();
    this.backlog = new RefreshBacklog(outcomes.log().toString());
    this.keepWhileInUse = keepWhileInUse;
  }

  /** Returns the key's refresh in flight, or a new one. It completes once the cache has changed. */
  public CompletableFuture<V> refresh(K key) {
    // The look removes an entry that has expired, which voids a refresh that began before.
    Place<K> place = places.look(key, places.hash(key));
    if (asyncLoads != null && reads.peek(key) == null) {
      return asyncLoads.load(key, (same, on) -> loader.start(key, null, on), this::register);
    }
    V old = staleValues == null ? null : staleValues.duringBackoff(place, true);
    if (old != null) {
      return completedFuture(old);
    }
    executor.pace();
    return start(key, null, KeyClaim.staleOf(place.node)).shared();
  }

  /** Shows a first load among the refreshes. Its entry stores its value. */
  @SuppressWarnings("FutureReturnValueIgnored") // the load handles its outcome
  private void register(AsyncLoad<K, V> load) {
    Refresh<K, V> refresh = new Refresh<>(load.key, load.hash(), load.callers);
    refresh.basis = load;
    if (!load.isRemoved() && refreshes.add(refresh) == refresh) {
      load.future().whenComplete((value, failure) -> refreshes.remove(refresh));
    }
  }

  /** Refreshes several keys, and gives those that then have a value. */
  public CompletableFuture<Map<K, V>> refreshAll(Iterable<? extends K> keys) {
    Map<K, CompletableFuture<V>> each = new LinkedHashMap<>();
    Loads.<K>distinct(keys).forEach(key -> each.put(key, Callers.unshared(refresh(key))));
    return Futures.all(each);
  }

  /** A reader calls this, so it does not wait; there is at most one reload for each entry. */
  @Override
  public boolean reload(K key, Entry due) {
    Refresh<K, V> running = refreshes.refreshOf(key, due.hash());
    try {
      return (running == null || running.isOver())
          && !isBackingOff(due)
          && backlog.admits(refreshes::sweep)
          && start(key, due, null).hasEnded();
    } catch (Throwable failure) {
      outcomes.ended("refresh", due, failure);
      return false;
    }
  }

  private boolean isBackingOff(Entry entry) {
    return staleValues != null && staleValues.isBackingOff(entry);
  }

  /**
   * Starts a refresh, or joins the one in flight.
   *
   * @param due the entry that a reader found due, or null if the program asked for the refresh
   * @param stale the key's stale entry, if it has one
   */
  @SuppressWarnings({"unchecked", "FutureReturnValueIgnored"}) // finish() handles every outcome
  private Callers<V> start(K key, @Nullable Entry due, @Nullable Entry stale) {
    Refresh<K, V> refresh = new Refresh<>(key, places.hash(key), new Callers<>());
    for (Refresh<K, V> other; (other = refreshes.add(refresh)) != refresh; ) {
      if (due != null || other.join()) {
        return other.callers;
      }
    }
    Entry old = stale;
    try {
      // Only now, so that a write either comes before this look or voids the refresh.
      Entry basis;
      V present;
      do {
        basis = reads.entry(key);
        Object content = basis == null ? null : expirations.liveContent(basis);
        present = content == null ? null : Box.valueOf(content);
      } while (!writes.freeze(basis, present));
      basis = present == null ? null : basis;
      // A write, or another reload, may just have ended.
      if ((due != null && basis != due && refresh.abandon())
          || (basis != null && isBackingOff(basis))) {
        end(refresh, completedFuture(present));
        return refresh.callers;
      }
      if (present != null && keepWhileInUse) { // weak retention and its end are no writes
        WeakRef<V> weak = new WeakRef<>(present);
        refresh.sameValue = () -> !weak.refersTo(null) && weak.refersTo(reads.peek(key));
      } else if (present != null && writes.packs) { // nor is packing, and any write cancels it
        refresh.sameValue = () -> reads.isAlive(key);
      }
      refresh.basis = basis;
      old = basis != null ? basis : stale;
      Entry replaced = old;
      long bytes = basis != null ? LoadExecutor.LOAD_BYTES + basis.size() : executor.bytesOf(key);
      long start = stats.loadStart();
      CompletableFuture<V> loading =
          (CompletableFuture<V>) loader.start(key, present, executor.retaining(bytes));
      refresh.callers.source = loading;
      backlog.add(loading, bytes);
      loading.whenComplete((value, failure) -> finish(refresh, replaced, start, value, failure));
    } catch (Throwable failure) {
      refresh.abandoned = true;
      if (staleValues != null) {
        staleValues.backOffUnlessInterrupted(old, failure);
      }
      end(refresh, failedFuture(failure));
      throw failure;
    }
    return refresh.callers;
  }

  private void finish(
      Refresh<K, V> refresh,
      @Nullable Entry old,
      long start,
      @Nullable V value,
      @Nullable Throwable loadFailure) {
    Throwable failure = loadFailure;
    try {
      if (failure != null && staleValues != null) {
        staleValues.backOff(old, failure); // while it is registered, so that no other one starts
      }
      outcomes.ended("refresh", old, failure);
      if (failure == null) {
        commit(refresh, value);
      }
    } catch (Throwable storeFailure) {
      failure = storeFailure;
      outcomes.log().failed("refresh", storeFailure);
    } finally {
      stats.loaded(start, failure == null && value != null);
      end(refresh, failure == null ? completedFuture(value) : failedFuture(failure));
    }
  }

  private void end(Refresh<K, V> refresh, CompletableFuture<V> outcome) {
    refresh.callers.result = outcome;
    refreshes.remove(refresh);
    refresh.callers.completeAll();
  }

  private void commit(Refresh<K, V> refresh, @Nullable V value) {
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
