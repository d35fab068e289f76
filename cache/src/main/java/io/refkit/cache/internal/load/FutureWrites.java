package io.refkit.cache.internal.load;

import io.refkit.cache.internal.store.Entry;
import io.refkit.cache.internal.store.FutureEntry;
import io.refkit.cache.internal.store.Store;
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
  private final Store<K, V> store;
  private final Writes<K, V> writes;

  /** Creates the writer of a store's futures. */
  public FutureWrites(Store<K, V> store, Writes<K, V> writes) {
    this.store = store;
    this.writes = writes;
  }

  /** Returns whether two futures stand for the same mapping. */
  public boolean isSame(@Nullable Object one, @Nullable Object other) {
    if (store.settings.keepWhileInUse // whose entries keep no future
        && one instanceof CompletableFuture<?> first
        && other instanceof CompletableFuture<?> second) {
      Object value = FutureEntry.resultOf(first);
      return one == other || (value != null && value == FutureEntry.resultOf(second));
    }
    return Objects.equals(one, other);
  }

  /** As {@link Writes#exchange}, but it waits for no future. */
  public @Nullable CompletableFuture<V> exchange(
      K key, @Nullable Object expected, @Nullable CompletableFuture<V> update) {
    int hash = writes.hash(key);
    while (true) {
      Place<K> place = writes.reach(key, hash, expected == Expected.ANY, false);
      CompletableFuture<V> present = place.future();
      if (!Expected.accepts(expected, present) && !isSame(expected, present)) {
        return present;
      }
      if (set(place, update, store.stats.loadStart(), false)) {
        store.pace();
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
        false,
        place -> {
          long start = store.stats.loadStart();
          CompletableFuture<V> present = place.future();
          CompletableFuture<V> result = function.apply(present);
          if (result != null || present != null) {
            set(place, result, start, result != present);
          }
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
      return writes.commit(place, null, null, Store.BY_EXPIRY);
    } else if (place.entry instanceof FutureEntry loading && loading.future() == future) {
      return true;
    }
    V value = FutureEntry.resultOf(future);
    // A first load that is quick fails as one that is slow would: in the log, and not by a throw.
    if (value != null && (!isLoad || place.entry != null)) {
      Entry ready = store.factory.create(place.keptKey(), place.hash, value, future, 0);
      boolean stored = writes.commit(place, ready, value, Store.BY_EXPIRY);
      if (isLoad) {
        store.stats.loaded(start, true);
      }
      return stored;
    }
    FutureEntry loading = new FutureEntry(store, place.keptKey(), place.hash, future, null);
    boolean stored = writes.commit(place, loading, null, Store.BY_EXPIRY);
    if (!stored && isLoad) {
      future.thenAccept(result -> writes.lost(place.key, result));
    }
    if (stored || isLoad) {
      future.whenComplete((result, failure) -> ended(loading, failure, start));
    }
    return stored;
  }

  private void ended(FutureEntry loading, @Nullable Throwable failure, long start) {
    Futures.report(store, "asynchronous load", failure);
    store.stats.loaded(start, store.finish(loading));
  }
}
