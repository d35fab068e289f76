package io.refkit.cache.internal.lease;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.RemovalCause;
import com.github.benmanes.caffeine.cache.Weigher;
import io.refkit.cache.internal.access.Changes;
import io.refkit.cache.internal.access.EntrySizer;
import io.refkit.cache.internal.access.Expirations;
import io.refkit.cache.internal.access.Expirer;
import io.refkit.cache.internal.access.GovernedCache;
import io.refkit.cache.internal.access.Place;
import io.refkit.cache.internal.access.Places;
import io.refkit.cache.internal.entry.KeyClaim;
import io.refkit.core.internal.support.Checks;
import java.lang.invoke.VarHandle;
import java.util.NoSuchElementException;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Finds capacity for a key that is absent, loads it and leases it. Any thread may call it. */
final class Misses<K, V> {
  /** The guess of a value's weight follows about this many weights. */
  private static final int MEMORY = 4;

  private final @Nullable Weigher<? super K, ? super V> weigher;
  private final Places<K, V> places;
  private final Changes<K, V> changes;
  private final EntrySizer<K, V> sizer;
  private final Expirer expirer;
  private final Hits<K, V> hits;
  private final OpenValues<V> open;
  private final Releases<V> releases;
  private final GovernedCache governed;

  /** What the next value is likely to weigh. Written without order; a lost update only blurs it. */
  private volatile long guess = Capacity.UNKNOWN;

  Misses(
      @Nullable Weigher<? super K, ? super V> weigher,
      Places<K, V> places,
      Changes<K, V> changes,
      EntrySizer<K, V> sizer,
      Expirer expirer,
      Hits<K, V> hits,
      OpenValues<V> open,
      Releases<V> releases,
      GovernedCache governed) {
    this.weigher = weigher;
    this.places = places;
    this.changes = changes;
    this.sizer = sizer;
    this.expirer = expirer;
    this.hits = hits;
    this.open = open;
    this.releases = releases;
    this.governed = governed;
  }

  /** Opens the hold on the key's value: one that another thread loads, or else a new one. */
  void lease(K key, int hash, Hold<V> hold, Function<K, V> loader, WaitLimit wait)
      throws InterruptedException, TimeoutException {
    for (boolean counted = false; ; ) {
      wait.checkOpen();
      Place<K> place = places.look(key, hash);
      if (place.node instanceof KeyClaim other) {
        wait.await(other, key, "another thread's load of the key");
      } else if (place.node != null) {
        if (hits.tryLease(place.node, hold)) {
          return;
        }
      } else {
        KeyClaim claim = new KeyClaim(key, hash, true);
        try {
          if (changes.claim(place, claim)) {
            VarHandle.fullFence(); // either close() finds the claim, or this thread finds it closed
            governed.stats.requests(0, counted ? 0 : 1);
            counted = true;
            if (open(place, hold, loader, wait)) {
              return;
            }
          }
        } finally {
          claim.released = true;
          places.end(claim);
        }
      }
    }
  }

  /** Returns false if the key was invalidated before its load began, and must be claimed anew. */
  private boolean open(Place<K> place, Hold<V> hold, Function<K, V> loader, WaitLimit wait)
      throws InterruptedException, TimeoutException {
    LeasedEntry<V> fresh =
        new LeasedEntry<>(releases, place.key, place.hash, open.places, open.budget);
    boolean leased = false;
    try {
      // Before, so as not to evict for capacity that is about to be free, and after, for a release
      // that began during the wait.
      releases.await(place.key, place.hash, wait);
      expirer.expireSome();
      fresh.place.take(1, wait);
      if (fresh.budget != null) {
        fresh.budget.guess(() -> guess, wait);
      }
      releases.await(place.key, place.hash, wait);
      wait.checkOpen();
      if (requireNonNull(place.claim).released) {
        return false;
      }
      V value = load(fresh, place.key, loader);
      fit(fresh, place.key, value, wait);
      fresh.add(hold); // before any other thread can find it idle
      open.add(fresh);
      place.source = Place.Source.LOAD;
      if (!changes.commit(place, fresh, value, Expirations.BY_EXPIRY)) {
        fresh.retire(RemovalCause.EXPLICIT); // invalidated meanwhile: for this caller only
      }
      wait.checkOpen();
      leased = true;
      return true;
    } finally {
      if (!leased) {
        abandon(fresh, place.written, hold);
      }
    }
  }

  private V load(LeasedEntry<V> fresh, K key, Function<K, V> loader) {
    long start = governed.stats.loadStart();
    governed.missTimer.missed(fresh.hash());
    try {
      fresh.value = loader.apply(key);
    } finally {
      governed.stats.loaded(start, fresh.value != null);
    }
    V value = fresh.value;
    if (value == null) {
      throw new NoSuchElementException(name() + ": the loader gave null for the key " + key);
    }
    return value;
  }

  private void fit(LeasedEntry<V> fresh, K key, V value, WaitLimit wait)
      throws InterruptedException, TimeoutException {
    int hash = fresh.hash();
    sizer.apply(fresh, sizer.ofKey(key, hash), sizer.ofValue(key, hash, value), value);
    if (fresh.budget != null) {
      long weight =
          Checks.notNegative(requireNonNull(weigher).weigh(key, value), "The weigher's result");
      long limit = requireNonNull(open.budget).limit;
      if (weight > limit) {
        throw new IllegalArgumentException(
            "%s: the value of the key %s weighs %s bytes, and can never fit the budget of %s bytes"
                .formatted(name(), key, weight, limit));
      }
      long before = guess;
      guess = before == Capacity.UNKNOWN ? weight : before + (weight - before) / MEMORY;
      fresh.weight = weight;
      fresh.budget.take(weight, wait);
    }
  }

  private String name() {
    return "Cache " + governed.settings.name();
  }

  /** A value that is in the table is the cache's, and only the caller's lease ends. */
  private void abandon(LeasedEntry<V> fresh, boolean cached, Hold<V> hold) {
    if (fresh.value == null) {
      fresh.returnPermits();
      return;
    } else if (!cached) {
      fresh.retire(RemovalCause.EXPLICIT);
      fresh.retired();
    }
    hold.close();
  }
}
