package io.refkit.cache.internal.load;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.access.Changes;
import io.refkit.cache.internal.access.EntryFactory;
import io.refkit.cache.internal.access.Expirations;
import io.refkit.cache.internal.access.Place;
import io.refkit.cache.internal.access.Places;
import io.refkit.cache.internal.access.WriteLog;
import io.refkit.cache.internal.access.Writes;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.KeyClaim;
import io.refkit.cache.internal.stats.FailureLog;
import io.refkit.cache.internal.stats.Stats;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Loads several keys in one call, on the caller's thread. Any thread may call every method. */
public final class BulkLoads<K, V> {
  private final Loads<K, V> loads;
  private final Places<K, V> places;
  private final Changes<K, V> changes;
  private final EntryFactory<K, V> factory;
  private final Writes<K, V> writes;
  private final WriteLog writeLog;
  private final Stats stats;
  private final LostValues<K, V> lost;
  private final @Nullable StaleValues<K, V> staleValues;
  private final FailureLog log;
  private final boolean keepWhileInUse;

  BulkLoads(
      Loads<K, V> loads,
      Places<K, V> places,
      Changes<K, V> changes,
      EntryFactory<K, V> factory,
      Writes<K, V> writes,
      WriteLog writeLog,
      Stats stats,
      LostValues<K, V> lost,
      @Nullable StaleValues<K, V> staleValues,
      FailureLog log,
      boolean keepWhileInUse) {
    this.loads = loads;
    this.places = places;
    this.changes = changes;
    this.factory = factory;
    this.writes = writes;
    this.writeLog = writeLog;
    this.stats = stats;
    this.lost = lost;
    this.staleValues = staleValues;
    this.log = log;
    this.keepWhileInUse = keepWhileInUse;
  }

  /** Returns the keys' values in their order, with the missing ones loaded in one call. */
  public Map<K, V> getAll(
      Iterable<? extends K> keys,
      Function<? super Set<? extends K>, ? extends Map<? extends K, ? extends V>> loader) {
    requireNonNull(loader, "mappingFunction");
    Set<K> wanted = Loads.distinct(keys);
    Map<K, V> found = loads.present(wanted);
    List<K> missing = wanted.stream().filter(key -> !found.containsKey(key)).toList();
    while (!missing.isEmpty()) {
      // It waits only after giving up its own claims, so overlapping bulk loads cannot deadlock.
      List<Place<K>> elsewhere = loadAll(missing, loader, found);
      missing = new ArrayList<>();
      for (Place<K> place : elsewhere) {
        V shared = loads.share(place);
        if (shared == null) {
          missing.add(place.key);
        } else {
          found.put(place.key, shared);
        }
      }
    }
    writes.pace();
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
    long mark = writeLog.open();
    try {
      try {
        for (K key : keys) {
          KeyClaim claim = new KeyClaim(key, places.hash(key), true);
          claims[claimed++] = claim;
          Place<K> place;
          do {
            place = places.look(key, claim.hash());
          } while (place.isVacant() && !changes.claim(place, claim));
          V old =
              staleValues == null ? null : staleValues.duringBackoff(place, place.node == claim);
          if (old != null) {
            found.put(key, old);
          } else if (place.node == claim) {
            place.source = Place.Source.BATCH;
            toLoad.put(key, place);
          } else {
            elsewhere.add(place);
          }
        }
        Map<K, V> result = toLoad.isEmpty() ? null : call(loader, toLoad, found);
        if (result != null) {
          loaded = result;
          publish(toLoad.values(), loaded, asked);
        }
      } finally {
        for (int i = 0; i < claimed; i++) {
          claims[i].released = true;
        }
        for (int i = 0; i < claimed; i++) {
          places.end(claims[i]);
        }
        settle(asked, found); // only now, because listeners may run, and may want the other keys
      }
      storeExtras(loaded, mark);
    } finally {
      writeLog.close();
    }
    return elsewhere;
  }

  /** A value that a bulk load was asked for. */
  private record Loaded<K, V>(Place<K> place, Entry entry, V value) {}

  /** Returns what the loader gives, or null if it failed and stale values have been added. */
  private @Nullable Map<K, V> call(
      Function<? super Set<? extends K>, ? extends Map<? extends K, ? extends V>> loader,
      Map<K, Place<K>> toLoad,
      Map<K, V> found) {
    Entry old = null;
    for (Place<K> place : toLoad.values()) {
      old = StaleValues.representative(old, place.stale());
    }
    long start = stats.loadStart();
    Map<K, V> loaded;
    try {
      loaded = checked(loader.apply(Collections.unmodifiableSet(toLoad.keySet())));
    } catch (Throwable failure) {
      stats.loaded(start, false);
      if (old == null || !useStale(toLoad.values(), old, failure, found)) {
        throw failure;
      }
      return null;
    }
    stats.loaded(start, !loaded.isEmpty());
    if (staleValues != null) {
      staleValues.record(old, null);
    }
    return loaded;
  }

  /** Starts the keys' back-offs, and returns whether each has a stale value, which it adds. */
  private boolean useStale(
      Collection<Place<K>> failed, Entry representative, Throwable failure, Map<K, V> found) {
    StaleValues<K, V> stale = requireNonNull(staleValues);
    boolean answered = true;
    for (Place<K> place : failed) {
      answered &= stale.backOffUnlessInterrupted(place.stale(), failure);
    }
    if (!Thread.currentThread().isInterrupted()) {
      stale.record(representative, failure);
    }
    for (Place<K> place : failed) {
      V old = answered ? stale.afterFailure(place.key, place.hash, failure) : null;
      if (old == null) {
        return false;
      }
      found.put(place.key, old);
    }
    return true;
  }

  /** Moves the values that were asked for from a load's result to their places and to a list. */
  private void publish(Iterable<Place<K>> places, Map<K, V> loaded, List<Loaded<K, V>> asked) {
    for (Place<K> place : places) {
      V value = loaded.remove(place.key);
      if (value != null) {
        Entry fresh = factory.create(place.key, place.hash, value, null);
        asked.add(new Loaded<>(place, fresh, value));
        requireNonNull(place.claim).result = value;
        changes.publish(place, fresh, value, Expirations.BY_EXPIRY);
      } else if (place.stale() != null) { // the back end no longer has the key
        changes.commit(place, null, null, Expirations.BY_EXPIRY);
      }
    }
  }

  private void settle(List<Loaded<K, V>> asked, Map<K, V> found) {
    for (int i = 0; i < asked.size(); i++) { // an iterator might find no memory
      Loaded<K, V> each = asked.get(i);
      try {
        if (each.place.written) {
          changes.settle(each.place, each.entry, each.value);
        } else {
          lost.report(each.place.key, each.value);
        }
      } catch (Throwable failure) {
        log.failed("storing a loaded value", failure); // the rest must still be accounted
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
  void storeExtras(Map<K, V> extras, long mark) {
    extras.forEach(
        (key, value) -> {
          if (!storeExtra(key, value, mark)) {
            lost.report(key, value);
          }
        });
  }

  private boolean storeExtra(K key, V value, long mark) {
    KeyClaim claim = new KeyClaim(key, places.hash(key), false);
    try {
      Place<K> place = places.look(key, claim.hash());
      place.source = Place.Source.BATCH;
      // The program may hold the present value, and has not asked for a second.
      boolean free = place.isVacant() || (place.content != null && !keepWhileInUse);
      return free
          && changes.claim(place, claim)
          && !writeLog.changedSince(place.hash, mark)
          && writes.set(place, value, Expirations.BY_EXPIRY);
    } finally {
      claim.released = true;
      places.end(claim);
    }
  }
}
