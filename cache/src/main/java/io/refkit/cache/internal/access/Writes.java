package io.refkit.cache.internal.access;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.KeyClaim;
import io.refkit.cache.internal.entry.LoadingEntry;
import io.refkit.cache.internal.table.Expected;
import java.lang.ref.Reference;
import java.util.Objects;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Changes keys, one writer at a time for each. A plain write takes no claim: it looks, and tries
 * again if the place has changed. Unconditional writes cancel a load of their key; those that
 * depend on the present value wait for it. Any thread may call every method.
 */
public final class Writes<K, V> {
  private final Places<K, V> places;
  private final EntryFactory<K, V> factory;
  private final Changes<K, V> changes;
  private final Removals removals;

  /** Whether reads give copies, by which a write may then name the value that it expects. */
  public final boolean packs;

  Writes(
      Places<K, V> places,
      EntryFactory<K, V> factory,
      Changes<K, V> changes,
      Removals removals,
      boolean packs) {
    this.places = places;
    this.factory = factory;
    this.changes = changes;
    this.removals = removals;
    this.packs = packs;
  }

  /**
   * Sets the key's value, or with null removes it, if the present value is as {@link Expected}.
   *
   * @param duration its time to live in nanoseconds, or {@link Expirations#BY_EXPIRY}
   * @return the value that was there, whether or not it was replaced
   */
  public @Nullable V exchange(K key, @Nullable Object expected, @Nullable V update, long duration) {
    int hash = places.hash(key);
    // A put measures first, so that the cache misses on its value and in the table overlap.
    boolean put = expected == Expected.ANY && update != null;
    long size = put ? factory.sizeOf(key, hash, requireNonNull(update)) : 0;
    for (Entry fresh = null; ; ) {
      Place<K> place =
          expected == Expected.ANY ? places.reach(key, hash, true) : settled(key, hash);
      V present = place.value();
      if (!Expected.accepts(expected, present) && !isSame(expected, present)) {
        return present;
      } else if (expected == null) {
        place.source = Place.Source.LOAD;
      }
      if (update != null && fresh == null) {
        size = put ? size : factory.sizeOf(key, hash, update);
        fresh = factory.create(place.keptKey(), hash, update, size, null);
      }
      if (changes.commit(place, fresh, update, duration)) {
        removals.pace();
        return present;
      }
    }
  }

  /** Returns whether two values are one, or in a cache that packs may be copies of one. */
  public boolean isSame(@Nullable Object one, @Nullable Object other) {
    return one == other || (packs && Objects.deepEquals(one, other));
  }

  /** Makes later writes replace this entry, and returns false if it no longer has this value. */
  public boolean freeze(@Nullable Entry entry, @Nullable V value) {
    return changes.freeze(entry, value);
  }

  /** Finds a key's place once nobody is loading or computing its value. */
  private Place<K> settled(K key, int hash) {
    while (true) {
      Place<K> place = places.reach(key, hash, false);
      if (!(place.entry instanceof LoadingEntry loading)) {
        return place;
      }
      loading.awaitEnd();
    }
  }

  /** Replaces the key's value by the function's result, atomically. Null stands for no mapping. */
  public @Nullable V compute(K key, UnaryOperator<@Nullable V> function, long duration) {
    return exclusively(
        key,
        true,
        place -> {
          V result = function.apply(place.value());
          set(place, result, duration); // a removal of nothing still cancels a refresh
          return result;
        });
  }

  /** Does something with a key while nobody else loads or writes it. */
  public <T extends @Nullable Object> T exclusively(
      K key, boolean awaitsFuture, Function<Place<K>, T> work) {
    int hash = places.hash(key);
    KeyClaim claim = new KeyClaim(requireNonNull(key), hash, false);
    Place<K> place = null;
    try {
      do {
        place = awaitsFuture ? settled(key, hash) : places.reach(key, hash, false);
      } while (!changes.claim(place, claim));
      return work.apply(place);
    } finally {
      claim.released = true;
      places.end(claim);
      Reference.reachabilityFence(place);
      removals.pace();
    }
  }

  /** Stores a value that the caller has loaded, if it is still valid and nobody has the key. */
  public boolean fill(K key, V value, BooleanSupplier valid) {
    int hash = places.hash(key);
    KeyClaim claim = new KeyClaim(requireNonNull(key), hash, false);
    try {
      Place<K> place = places.look(key, hash);
      place.source = Place.Source.BATCH;
      return !(place.node instanceof KeyClaim || place.entry instanceof LoadingEntry)
          && changes.claim(place, claim)
          && valid.getAsBoolean()
          && set(place, value, Expirations.BY_EXPIRY);
    } finally {
      claim.released = true;
      places.end(claim);
      removals.pace();
    }
  }

  /** Stores a value, or with null removes the key, and returns false if the place has changed. */
  public boolean set(Place<K> place, @Nullable V value, long duration) {
    Entry fresh = value == null ? null : factory.create(place.keptKey(), place.hash, value, null);
    return changes.commit(place, fresh, value, duration);
  }

  /** Slows a writer, who must hold no key, if removals or their listener are behind. */
  public void pace() {
    removals.pace();
  }

  /** As {@link #pace}, for a caller who should wait only if the backlog threatens the heap. */
  public void paceIfFull() {
    removals.paceIfFull();
  }
}
