package io.refkit.cache.internal.load;

import io.refkit.cache.internal.access.Changes;
import io.refkit.cache.internal.access.EntryFactory;
import io.refkit.cache.internal.access.Expirations;
import io.refkit.cache.internal.access.Place;
import io.refkit.cache.internal.access.Places;
import io.refkit.cache.internal.access.Writes;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.KeyClaim;
import io.refkit.cache.internal.entry.LoadingEntry;
import io.refkit.cache.internal.stats.Stats;
import io.refkit.cache.internal.table.Expected;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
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
  private final AsyncLoad.Context<K, V> context;
  private final boolean keepWhileInUse;

  FutureWrites(
      Changes<K, V> changes,
      EntryFactory<K, V> factory,
      Writes<K, V> writes,
      AsyncLoad.Context<K, V> context,
      boolean keepWhileInUse) {
    this.places = context.places();
    this.changes = changes;
    this.factory = factory;
    this.writes = writes;
    this.stats = context.stats();
    this.context = context;
    this.keepWhileInUse = keepWhileInUse;
  }

  /** Returns whether two futures stand for the same mapping. */
  public boolean isSame(@Nullable Object one, @Nullable Object other) {
    if (Objects.equals(one, other)) {
      return true;
    }
    if (!(one instanceof CompletableFuture<?> first
        && other instanceof CompletableFuture<?> second)) {
      return false;
    }
    Object value = isKept(first) && isKept(second) ? null : LoadingEntry.resultOf(first);
    return Callers.haveSameLoad(first, second)
        || Callers.haveSameLoad(second, first)
        || (value != null && writes.isSame(value, LoadingEntry.resultOf(second)));
  }

  /** Returns whether an entry would keep this very future. Any other is known by its value. */
  private boolean isKept(CompletableFuture<?> future) {
    return !keepWhileInUse && !writes.packs && future.getClass() == CompletableFuture.class;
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

  /** Returns the key's future, from the function if it has none. That may give null. */
  public @Nullable CompletableFuture<V> computeIfAbsent(
      K key, Supplier<@Nullable CompletableFuture<V>> function) {
    writes.pace();
    KeyClaim claim = new KeyClaim(key, places.hash(key), true);
    try {
      Place<K> place;
      do {
        place = places.reach(key, claim.hash(), false);
        if (place.entry != null) {
          return stats.lookedUp(place.<V>future());
        }
      } while (!changes.claim(place, claim));
      stats.requests(0, 1);
      long start = stats.loadStart();
      CompletableFuture<V> future;
      try {
        future = function.get();
      } catch (Throwable failure) {
        stats.loaded(start, false);
        throw failure;
      }
      if (future != null) {
        place.source = Place.Source.LOAD;
        set(place, future, start, true);
      }
      return future;
    } finally {
      claim.released = true;
      places.end(claim);
    }
  }

  /**
   * Stores a future, or with null removes the key, and returns false if the place has changed.
   *
   * @param isLoad whether it counts as a load even if it has its value already
   */
  @SuppressWarnings("FutureReturnValueIgnored") // a load that fails has no value to report
  private boolean set(
      Place<K> place, @Nullable CompletableFuture<V> future, long start, boolean isLoad) {
    if (future == null) {
      return changes.commit(place, null, null, Expirations.BY_EXPIRY);
    } else if (place.entry instanceof AsyncLoad<?, ?> same && same.owns(future)) {
      return true;
    }
    V value = LoadingEntry.resultOf(future);
    if (value != null) {
      boolean usable = false;
      try {
        Entry ready = factory.create(place.keptKey(), place.hash, value, future);
        boolean stored = changes.commit(place, ready, value, Expirations.BY_EXPIRY);
        usable = true;
        if (!stored && isLoad) {
          context.lost().report(place.key, value);
        }
        return stored;
      } finally {
        if (isLoad) {
          stats.loaded(start, usable);
        }
      }
    }
    AsyncLoad.Attempt attempt = new AsyncLoad.Attempt(AsyncLoad.Kind.PUT, start);
    AsyncLoad<K, V> load = new AsyncLoad<>(context, place.keptKey(), place.hash, attempt);
    load.callers.source = future;
    boolean stored = changes.commit(place, load, null, Expirations.BY_EXPIRY);
    if (stored) {
      load.follow(attempt, future);
    } else if (isLoad) {
      future.whenComplete(
          (result, failure) -> {
            stats.loaded(start, result != null);
            context.outcomes().ended("asynchronous load", null, failure);
            context.lost().report(place.key, result);
          });
    }
    return stored;
  }
}
