package io.refkit.cache.internal.load;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.access.Changes;
import io.refkit.cache.internal.access.EntryFactory;
import io.refkit.cache.internal.access.Expirations;
import io.refkit.cache.internal.access.Place;
import io.refkit.cache.internal.access.Places;
import io.refkit.cache.internal.access.Reads;
import io.refkit.cache.internal.access.Writes;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.KeyClaim;
import io.refkit.cache.internal.entry.LoadingEntry;
import io.refkit.cache.internal.stats.Stats;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Loads each missing key once, on the caller's thread and under no lock, however many ask. If a
 * load fails or gives null, one of its waiters loads next. Any thread may call every method.
 */
public final class Loads<K, V> {
  private final Reads<K, V> reads;
  private final Places<K, V> places;
  private final Changes<K, V> changes;
  private final EntryFactory<K, V> factory;
  private final Writes<K, V> writes;
  private final Stats stats;
  private final LostValues<K, V> lost;
  private final @Nullable StaleValues<K, V> staleValues;

  Loads(
      Reads<K, V> reads,
      Places<K, V> places,
      Changes<K, V> changes,
      EntryFactory<K, V> factory,
      Writes<K, V> writes,
      Stats stats,
      LostValues<K, V> lost,
      @Nullable StaleValues<K, V> staleValues) {
    this.reads = reads;
    this.places = places;
    this.changes = changes;
    this.factory = factory;
    this.writes = writes;
    this.stats = stats;
    this.lost = lost;
    this.staleValues = staleValues;
  }

  /** Returns the keys in order and once each, refusing null. */
  public static <K> Set<K> distinct(Iterable<? extends K> keys) {
    Set<K> distinct = new LinkedHashSet<>();
    for (K key : keys) {
      distinct.add(requireNonNull(key, "key"));
    }
    return distinct;
  }

  /** Returns the key's value, loaded if need be. */
  public @Nullable V get(K key, Function<? super K, ? extends @Nullable V> loader) {
    requireNonNull(loader, "mappingFunction");
    V present = reads.read(key);
    return present == null ? load(key, loader, staleValues) : stats.lookedUp(present);
  }

  /** Loads a key for the map, which never gives a stale value. */
  public @Nullable V computeIfAbsent(K key, Function<? super K, ? extends @Nullable V> loader) {
    return load(key, loader, null);
  }

  /** Loads a key after a miss, unless another thread has. */
  private @Nullable V load(
      K key, Function<? super K, ? extends @Nullable V> loader, @Nullable StaleValues<K, V> stale) {
    KeyClaim claim = new KeyClaim(key, places.hash(key), true);
    V value;
    try {
      Place<K> place;
      while (true) {
        place = places.look(key, claim.hash());
        value = stale == null ? null : stale.duringBackoff(place, place.isVacant());
        if (value != null || (place.isVacant() && changes.claim(place, claim))) {
          break;
        }
        V shared = share(place);
        if (shared != null) {
          return stats.lookedUp(shared);
        }
      }
      stats.requests(0, 1);
      if (value == null && stale != null) {
        value = stale.duringBackoff(place, true); // another load may have failed since the look
      }
      if (value == null) {
        value = call(place, loader, stale);
      }
    } finally {
      boolean stored = claim.released;
      claim.released = true;
      if (!stored) {
        places.end(claim);
      }
    }
    writes.pace();
    return value;
  }

  /** Calls the loader for a claimed key, and stores its result. */
  private @Nullable V call(
      Place<K> place,
      Function<? super K, ? extends @Nullable V> loader,
      @Nullable StaleValues<K, V> stale) {
    long start = stats.loadStart();
    V value;
    try {
      value = loader.apply(place.key);
    } catch (Throwable failure) {
      stats.loaded(start, false);
      if (stale != null && stale.backOffUnlessInterrupted(place.stale(), failure)) {
        stale.record(place.stale(), failure);
        V old = stale.afterFailure(place.key, place.hash, failure);
        if (old != null) {
          return old;
        }
      }
      throw failure;
    }
    stats.loaded(start, value != null);
    if (stale != null) {
      stale.record(place.stale(), null);
    }
    place.source = Place.Source.LOAD;
    if (value != null) {
      store(place, value);
    } else if (place.stale() != null) { // the back end no longer has the key
      changes.commit(place, null, null, Expirations.BY_EXPIRY);
    }
    return value;
  }

  /** Returns the value that another thread has stored or is loading, or null if there is none. */
  @SuppressWarnings("unchecked")
  @Nullable V share(Place<K> place) {
    if (place.node instanceof KeyClaim other) {
      other.await(place.key);
      return (V) other.result;
    } else if (place.entry instanceof LoadingEntry loading) {
      loading.awaitEnd();
      places.finish(loading);
      return (V) reads.peekAt(loading, false);
    }
    V used = place.isVacant() ? null : reads.read(place.key);
    return used != null ? used : place.value(); // or a key that has changed would be sought forever
  }

  /** Gives a load's waiters its result, and stores that unless a write has taken its place. */
  private void store(Place<K> place, V value) {
    Entry fresh = factory.create(place.key, place.hash, value, null);
    requireNonNull(place.claim).result = value;
    if (!changes.commit(place, fresh, value, Expirations.BY_EXPIRY)) {
      lost.report(place.key, value);
    }
  }

  /** Returns the values that are there, in the order of their keys. */
  public Map<K, V> getAllPresent(Iterable<? extends K> keys) {
    return Collections.unmodifiableMap(present(distinct(keys)));
  }

  Map<K, V> present(Set<K> keys) {
    Map<K, V> found = new LinkedHashMap<>();
    for (K key : keys) {
      V value = reads.read(key);
      if (value != null) {
        found.put(key, value);
      }
    }
    stats.requests(found.size(), keys.size() - found.size());
    return found;
  }

  /** Returns the keys' values in their order, with the missing ones loaded one by one. */
  public Map<K, V> getEach(Iterable<? extends K> keys, Function<K, V> loader) {
    Set<K> wanted = distinct(keys);
    Map<K, V> found = new LinkedHashMap<>();
    int left = wanted.size();
    try {
      for (K key : wanted) {
        left--;
        V value = get(key, loader);
        if (value != null) {
          found.put(key, value);
        }
      }
    } finally {
      stats.requests(0, left); // after a failure, the keys that it did not come to
    }
    return Collections.unmodifiableMap(found);
  }
}
