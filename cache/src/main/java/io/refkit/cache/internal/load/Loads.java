package io.refkit.cache.internal.load;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.store.Entry;
import io.refkit.cache.internal.store.FutureEntry;
import io.refkit.cache.internal.store.KeyClaim;
import io.refkit.cache.internal.store.Store;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Loads each missing key once, on the caller's thread and under no lock, however many ask. If a
 * load fails or gives null, one of its waiters loads next. Any thread may call every method.
 */
public final class Loads<K, V> {
  private final Store<K, V> store;
  private final Writes<K, V> writes;

  /** Creates the loader of a store. */
  public Loads(Store<K, V> store, Writes<K, V> writes) {
    this.store = store;
    this.writes = writes;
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
    V present = store.reads.read(key);
    return present == null ? load(key, loader) : store.stats.lookedUp(present);
  }

  /** Loads a key after a miss, unless another thread has. */
  public @Nullable V load(K key, Function<? super K, ? extends @Nullable V> loader) {
    KeyClaim claim = new KeyClaim(key, writes.hash(key), true);
    V value = null;
    try {
      Place<K> place = writes.look(key, claim.hash());
      while (place.node != null || !writes.take(place, claim)) {
        V shared = share(place);
        if (shared != null) {
          return store.stats.lookedUp(shared);
        }
        place = writes.look(key, claim.hash());
      }
      store.stats.requests(0, 1);
      long start = store.stats.loadStart();
      long mark = store.factory.allocationMark();
      try {
        value = loader.apply(key);
      } finally {
        store.stats.loaded(start, value != null);
      }
      if (value != null) {
        store(place, value, store.factory.allocatedSince(mark));
      }
    } finally {
      boolean stored = claim.released;
      claim.released = true;
      if (!stored) {
        store.end(claim);
      }
    }
    store.pace();
    return value;
  }

  /** Returns the value that another thread has stored or is loading, or null if there is none. */
  @SuppressWarnings("unchecked")
  private @Nullable V share(Place<K> place) {
    if (place.node instanceof KeyClaim other) {
      other.await(place.key);
      return store.settings.async ? null : (V) other.result;
    } else if (place.entry instanceof FutureEntry loading) {
      Futures.awaitEnd(loading.future());
      return FutureEntry.resultOf(loading.<V>future());
    }
    V used = place.node == null ? null : store.reads.read(place.key);
    return used != null ? used : place.value(); // or a key that has changed would be sought forever
  }

  /** Gives a load's waiters its result, and stores that unless a write has taken its place. */
  private void store(Place<K> place, V value, long allocated) {
    Entry fresh = store.factory.create(place.key, place.hash, value, null, allocated);
    requireNonNull(place.claim).result = value;
    if (!writes.commit(place, fresh, value, Store.BY_EXPIRY)) {
      writes.lost(place.key, value);
    }
  }

  /** Returns the values that are there, in the order of their keys. */
  public Map<K, V> getAllPresent(Iterable<? extends K> keys) {
    return Collections.unmodifiableMap(present(distinct(keys)));
  }

  private Map<K, V> present(Set<K> keys) {
    Map<K, V> found = new LinkedHashMap<>();
    for (K key : keys) {
      V value = store.reads.read(key);
      if (value != null) {
        found.put(key, value);
      }
    }
    store.stats.requests(found.size(), keys.size() - found.size());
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
      store.stats.requests(0, left); // after a failure, the keys that it did not come to
    }
    return Collections.unmodifiableMap(found);
  }

  /** Returns the keys' values in their order, with the missing ones loaded in one call. */
  public Map<K, V> getAll(
      Iterable<? extends K> keys,
      Function<? super Set<? extends K>, ? extends Map<? extends K, ? extends V>> loader) {
    requireNonNull(loader, "mappingFunction");
    Set<K> wanted = distinct(keys);
    Map<K, V> found = present(wanted);
    List<K> missing = wanted.stream().filter(key -> !found.containsKey(key)).toList();
    while (!missing.isEmpty()) {
      // It waits only after giving up its own claims, so overlapping bulk loads cannot deadlock.
      List<Place<K>> elsewhere = loadAll(missing, loader, found);
      missing = new ArrayList<>();
      for (Place<K> place : elsewhere) {
        V shared = share(place);
        if (shared == null) {
          missing.add(place.key);
        } else {
          found.put(place.key, shared);
        }
      }
    }
    store.pace();
    Map<K, V> ordered = new LinkedHashMap<>();
    wanted.stream().filter(found::containsKey).forEach(key -> ordered.put(key, found.get(key)));
    return Collections.unmodifiableMap(ordered);
  }

  /** Loads the keys that are free, and returns the places of those that are not. */
  private List<Place<K>> loadAll(
      List<K> keys,
      Function<? super Set<? extends K>, ? extends Map<? extends K, ? extends V>> loader,
      Map<K, V> found) {
    List<Place<K>> elsewhere = new ArrayList<>();
    Map<K, Place<K>> toLoad = new LinkedHashMap<>();
    KeyClaim[] claims = new KeyClaim[keys.size()];
    List<Loaded<K, V>> asked = new ArrayList<>(keys.size());
    Map<K, V> loaded = Map.of();
    int claimed = 0;
    long each = 0;
    try (WrittenKeys.Watch watch = writes.pending.written.new Watch()) {
      try {
        for (K key : keys) {
          KeyClaim claim = new KeyClaim(key, writes.hash(key), true);
          claims[claimed++] = claim;
          Place<K> place;
          do {
            place = writes.look(key, claim.hash());
          } while (place.node == null && !writes.take(place, claim));
          if (place.node == claim) {
            place.ofBulkLoad = true;
            toLoad.put(key, place);
          } else {
            elsewhere.add(place);
          }
        }
        if (!toLoad.isEmpty()) {
          long mark = store.factory.allocationMark();
          loaded = call(loader, toLoad.keySet());
          each = store.factory.allocatedSince(mark) / Math.max(1, loaded.size());
          publish(toLoad.values(), loaded, each, asked);
        }
      } finally {
        for (int i = 0; i < claimed; i++) {
          claims[i].released = true;
        }
        for (int i = 0; i < claimed; i++) {
          store.end(claims[i]);
        }
        settle(asked, found); // only now, because listeners may run, and may want the other keys
      }
      storeExtras(loaded, watch, each);
    }
    return elsewhere;
  }

  /** A value that a bulk load was asked for. */
  private record Loaded<K, V>(Place<K> place, Entry entry, V value) {}

  private Map<K, V> call(
      Function<? super Set<? extends K>, ? extends Map<? extends K, ? extends V>> loader,
      Set<K> keys) {
    long start = store.stats.loadStart();
    Map<K, V> loaded = null;
    try {
      loaded = checked(loader.apply(Collections.unmodifiableSet(keys)));
      return loaded;
    } finally {
      store.stats.loaded(start, loaded != null && !loaded.isEmpty());
    }
  }

  /** Moves the values that were asked for from a load's result to their places and to a list. */
  private void publish(
      Iterable<Place<K>> places, Map<K, V> loaded, long allocated, List<Loaded<K, V>> asked) {
    for (Place<K> place : places) {
      V value = loaded.remove(place.key);
      if (value != null) {
        Entry fresh = store.factory.create(place.key, place.hash, value, null, allocated);
        asked.add(new Loaded<>(place, fresh, value));
        requireNonNull(place.claim).result = value;
        writes.publish(place, fresh, value, Store.BY_EXPIRY);
      }
    }
  }

  private void settle(List<Loaded<K, V>> asked, Map<K, V> found) {
    for (int i = 0; i < asked.size(); i++) { // an iterator might find no memory
      Loaded<K, V> each = asked.get(i);
      try {
        if (each.place.written) {
          store.changed(null, each.entry, false);
        } else {
          writes.lost(each.place.key, each.value);
        }
      } catch (Throwable failure) {
        store.failed("storing a loaded value", failure); // the rest must still be booked
      }
    }
    asked.forEach(each -> found.put(each.place.key, each.value));
  }

  /** Returns a copy of a bulk load's result, having refused nulls. */
  static <K, V> Map<K, V> checked(@Nullable Map<? extends K, ? extends V> result) {
    Map<K, V> loaded = new LinkedHashMap<>();
    requireNonNull(result, "The bulk loader returned null")
        .forEach(
            (key, value) ->
                loaded.put(
                    requireNonNull(key, "The bulk loader returned a null key"),
                    requireNonNull(value, "The bulk loader returned a null value")));
    return loaded;
  }

  /** Stores values that nobody asked for, except where someone else is or has been at work. */
  void storeExtras(Map<K, V> extras, WrittenKeys.Watch watch, long allocated) {
    extras.forEach(
        (key, value) -> {
          if (!storeExtra(key, value, watch, allocated)) {
            writes.lost(key, value);
          }
        });
  }

  private boolean storeExtra(K key, V value, WrittenKeys.Watch watch, long allocated) {
    KeyClaim claim = new KeyClaim(key, writes.hash(key), false);
    try {
      Place<K> place = writes.look(key, claim.hash());
      place.ofBulkLoad = true;
      // The program may hold the present value, and has not asked for a second.
      boolean free =
          place.node == null || (place.content != null && !store.settings.keepWhileInUse);
      return free
          && writes.take(place, claim)
          && !watch.hasChanged(place.hash)
          && writes.set(place, value, allocated, Store.BY_EXPIRY);
    } finally {
      claim.released = true;
      store.end(claim);
    }
  }
}
