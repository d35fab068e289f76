package io.refkit.cache.internal.load;

import static java.util.Objects.requireNonNull;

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
 * Loads each missing key once, under no lock, however many ask. If a load fails or gives null, one
 * of its waiters loads next. Any thread may call every method.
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
    keys.forEach(key -> distinct.add(requireNonNull(key, "key")));
    return distinct;
  }

  /** Returns the key's value, loaded if need be. */
  public @Nullable V get(K key, Function<? super K, ? extends @Nullable V> loader) {
    requireNonNull(loader, "mappingFunction");
    V present = store.read(key);
    return present == null ? load(key, loader) : hit(present);
  }

  private V hit(V value) {
    store.stats().recordHits(1);
    return value;
  }

  private @Nullable V load(K key, Function<? super K, ? extends @Nullable V> loader) {
    Turn<K, V> turn = new Turn<>(key, true);
    for (Turn<K, V> other; (other = writes.tryTake(turn)) != null; ) {
      other.await(key);
      V shared = other.loaded != null ? other.loaded : store.read(key);
      if (shared != null) {
        return hit(shared);
      }
    }
    V value;
    try {
      value = store.peek(key); // another load may have ended between the miss and the turn
      if (value != null) {
        return hit(value);
      }
      store.stats().recordMisses(1);
      long start = store.loadStart();
      long mark = store.sizer().allocationMark();
      try {
        value = loader.apply(key);
      } finally {
        store.loaded(start, value != null);
      }
      if (value != null) {
        writes.loaded(turn, value, store.sizer().allocatedSince(mark));
      }
    } finally {
      writes.end(turn);
    }
    store.pace();
    return value;
  }

  /** Returns the values that are there, in the order of their keys. */
  public Map<K, V> getAllPresent(Iterable<? extends K> keys) {
    return Collections.unmodifiableMap(present(distinct(keys)));
  }

  private Map<K, V> present(Set<K> keys) {
    Map<K, V> found = new LinkedHashMap<>();
    for (K key : keys) {
      V value = store.readCounted(key);
      if (value != null) {
        found.put(key, value);
      }
    }
    return found;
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
      // It waits only after giving up its own turns, so overlapping bulk loads cannot deadlock.
      Map<K, Turn<K, V>> elsewhere = loadAll(missing, loader, found);
      elsewhere.forEach(
          (key, other) -> {
            other.await(key);
            if (other.loaded != null) {
              found.put(key, other.loaded);
            }
          });
      missing = elsewhere.keySet().stream().filter(key -> !found.containsKey(key)).toList();
    }
    store.pace();
    Map<K, V> ordered = new LinkedHashMap<>();
    wanted.stream().filter(found::containsKey).forEach(key -> ordered.put(key, found.get(key)));
    return Collections.unmodifiableMap(ordered);
  }

  /** Loads the keys that are free, and returns the turns of those that are not. */
  private Map<K, Turn<K, V>> loadAll(
      List<K> keys,
      Function<? super Set<? extends K>, ? extends Map<? extends K, ? extends V>> loader,
      Map<K, V> found) {
    Map<K, Turn<K, V>> elsewhere = new LinkedHashMap<>();
    Map<K, Turn<K, V>> toLoad = new LinkedHashMap<>();
    List<Turn<K, V>> taken = new ArrayList<>(keys.size());
    try (Writes<K, V>.Watch watch = writes.new Watch()) {
      for (K key : keys) {
        Turn<K, V> turn = new Turn<>(key, true);
        Turn<K, V> other = writes.tryTake(turn);
        if (other != null) {
          elsewhere.put(key, other);
          continue;
        }
        taken.add(turn);
        V value = store.peek(key);
        if (value == null) {
          toLoad.put(key, turn);
        } else {
          found.put(key, value);
          writes.end(turn);
        }
      }
      if (!toLoad.isEmpty()) {
        call(loader, toLoad, watch, found);
      }
    } finally {
      taken.forEach(writes::end);
    }
    return elsewhere;
  }

  private void call(
      Function<? super Set<? extends K>, ? extends Map<? extends K, ? extends V>> loader,
      Map<K, Turn<K, V>> toLoad,
      Writes<K, V>.Watch watch,
      Map<K, V> found) {
    long start = store.loadStart();
    long mark = store.sizer().allocationMark();
    Map<? extends K, ? extends V> loaded = null;
    try {
      loaded =
          requireNonNull(
              loader.apply(Collections.unmodifiableSet(toLoad.keySet())),
              "The bulk loader returned null");
    } finally {
      store.loaded(start, loaded != null && !loaded.isEmpty());
    }
    long each = store.sizer().allocatedSince(mark) / Math.max(1, loaded.size());
    List<Map.Entry<K, V>> extras = new ArrayList<>();
    loaded.forEach(
        (key, value) -> {
          requireNonNull(key, "The bulk loader returned a null key");
          requireNonNull(value, "The bulk loader returned a null value");
          Turn<K, V> turn = toLoad.get(key);
          if (turn == null) {
            extras.add(Map.entry(key, value));
          } else {
            writes.loaded(turn, value, each);
            found.put(key, value);
          }
        });
    for (Map.Entry<K, V> extra : extras) {
      Turn<K, V> turn = new Turn<>(extra.getKey(), true);
      if (writes.tryTake(turn) == null) {
        try {
          if (!watch.hasChanged(turn.key)) {
            writes.loaded(turn, extra.getValue(), each);
          }
        } finally {
          writes.end(turn);
        }
      }
    }
  }
}
