package io.refkit.cache.internal.load;

import io.refkit.cache.internal.access.Changes;
import io.refkit.cache.internal.access.EntryFactory;
import io.refkit.cache.internal.access.Expirations;
import io.refkit.cache.internal.access.Place;
import io.refkit.cache.internal.access.Places;
import io.refkit.cache.internal.access.Writes;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.LoadingEntry;
import io.refkit.cache.internal.stats.FailureLog;
import io.refkit.cache.internal.stats.Stats;
import io.refkit.cache.internal.table.Expected;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Changes the keys of an asynchronous cache by their futures. A future in flight gets an entry of
 * its own kind, which gives way to a plain one when it ends. Any thread may call every method.
 */
public final class FutureWrites<K, V> {
  private final Places<K, V> places;
  private final Changes<K, V> changes;
  private final EntryFactory<K, V> factory;
  private final Writes<K, V> writes;
  private final Stats stats;
  private final LostValues<K, V> lost;
  private final FailureLog log;
  private final boolean keepWhileInUse;

  /** Creates the writer of a cache's futures. */
  public FutureWrites(
      Places<K, V> places,
      Changes<K, V> changes,
      EntryFactory<K, V> factory,
      Writes<K, V> writes,
      Stats stats,
      LostValues<K, V> lost,
      FailureLog log,
      boolean keepWhileInUse) {
    this.places = places;
    this.changes = changes;
    this.factory = factory;
    this.writes = writes;
    this.stats = stats;
    this.lost = lost;
    this.log = log;
    this.keepWhileInUse = keepWhileInUse;
  }

  /** Returns whether two futures stand for the same mapping. */
  public boolean isSame(@Nullable Object one, @Nullable Object other) {
    if (keepWhileInUse // whose entries keep no future
        && one instanceof CompletableFuture<?> first
        && other instanceof CompletableFuture<?> second) {
      Object value = LoadingEntry.resultOf(first);
      return one == other || (value != null && value == LoadingEntry.resultOf(second));
    }
    return Objects.equals(one, other);
  }

  /** As {@link Writes#exchange}, but it waits for no future. */
  public @Nullable CompletableFuture<V> exchange(
      K key, @Nullable Object expected, @Nullable CompletableFuture<V> update) {
    int hash = places.hash(key);
    while (true) {
      Place<K> place = places.reach(key, hash, expected == Expected.ANY);
      CompletableFuture<V> present = place.future();
      if (!Expected.accepts(expected, present) && !isSame(expected, present)) {
        return present;
      }
      if (expected == null) {
        place.source = Place.Source.LOAD;
      }
      if (set(place, update, stats.loadStart(), false)) {
        writes.pace();
        return present;
      }
    }
  }

  /** Replaces the key's future by the function's result, atomically. */
  public @Nullable CompletableFuture<V> compute(
      K key, UnaryOperator<@Nullable CompletableFuture<V>> function) {
    return writes.<@Nullable CompletableFuture<V>>exclusively(
        key,
        false,
        place -> {
          long start = stats.loadStart();
          CompletableFuture<V> present = place.future();
          CompletableFuture<V> result = function.apply(present);
          set(place, result, start, result != present);
          return result;
        });
  }

  /**
   * Stores a future, or with null removes the key, and returns false if the place has changed.
   *
   * @param isLoad whether it counts as a load even if it has its value already
   */
  @SuppressWarnings("FutureReturnValueIgnored") // ended() throws nothing that it does not log
  boolean set(Place<K> place, @Nullable CompletableFuture<V> future, long start, boolean isLoad) {
    if (future == null) {
      return changes.commit(place, null, null, Expirations.BY_EXPIRY);
    } else if (place.entry instanceof LoadingEntry loading && loading.future() == future) {
      return true;
    }
    V value = LoadingEntry.resultOf(future);
    // A first load that is quick fails as one that is slow would: in the log, and not by a throw.
    if (value != null && (!isLoad || place.entry != null)) {
      Entry ready = factory.create(place.keptKey(), place.hash, value, future);
      boolean stored = changes.commit(place, ready, value, Expirations.BY_EXPIRY);
      if (isLoad) {
        stats.loaded(start, true);
      }
      return stored;
    }
    LoadingEntry loading = new LoadingEntry(place.keptKey(), place.hash, future, null);
    boolean stored = changes.commit(place, loading, null, Expirations.BY_EXPIRY);
    if (!stored && isLoad) {
      future.thenAccept(result -> lost.report(place.key, result));
    }
    if (stored || isLoad) {
      future.whenComplete((result, failure) -> ended(loading, failure, start));
    }
    return stored;
  }

  private void ended(LoadingEntry loading, @Nullable Throwable failure, long start) {
    Futures.report(log, "asynchronous load", failure);
    stats.loaded(start, places.finish(loading));
  }
}
