package io.refkit.cache.internal.lease;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.RemovalCause;
import io.refkit.cache.internal.store.KeyClaim;
import io.refkit.cache.internal.store.MissTimer;
import io.refkit.cache.internal.table.Node;
import io.refkit.cache.internal.table.Table;
import java.lang.invoke.VarHandle;
import java.util.NoSuchElementException;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;

/** Finds room for a key that is absent, loads it and leases it. Any thread may call it. */
final class Misses<K, V> {
  private final LeasingStore<K, V> store;
  private final Table table;
  private final InstanceSizer<K, V> sizer;
  private final MissTimer timer = new MissTimer();

  Misses(LeasingStore<K, V> store) {
    this.store = store;
    this.table = store.table;
    this.sizer = new InstanceSizer<>(store.settings, store.budget != null);
  }

  /** Returns what a load costs in nanoseconds, or 0 if none has been timed. */
  long nanos() {
    return timer.nanos();
  }

  /** Opens the hold on the key's value: one that another thread loads, or else a new one. */
  void lease(K key, int hash, Hold<V> hold, Function<K, V> loader, WaitLimit wait)
      throws InterruptedException, TimeoutException {
    for (boolean counted = false; ; ) {
      store.checkOpen();
      Node probed = table.probe(hash);
      Node node = table.match(probed, key);
      Instance<K, V> present = store.inventory.cast(node);
      if (present != null) {
        if (store.tryLease(present, hold)) {
          return;
        }
        table.remove(present); // its remover may not have come to that yet
      } else if (node instanceof KeyClaim other) {
        wait.await(other, key, "another thread's load of the key");
        table.remove(other); // in case its owner ran out of stack
      } else {
        KeyClaim claim = new KeyClaim(key, hash, true);
        try {
          if (table.insert(probed, claim, key)) {
            VarHandle.fullFence(); // either close() finds the claim, or this thread finds it closed
            store.stats.requests(0, counted ? 0 : 1);
            counted = true;
            if (open(new Instance<>(store, key, hash), claim, hold, loader, wait)) {
              return;
            }
          }
        } finally {
          claim.released = true;
          table.remove(claim);
          claim.wake();
        }
      }
    }
  }

  /** Returns false if the key was invalidated before its load began, and must be claimed anew. */
  private boolean open(
      Instance<K, V> fresh, KeyClaim claim, Hold<V> hold, Function<K, V> loader, WaitLimit wait)
      throws InterruptedException, TimeoutException {
    boolean leased = false;
    try {
      // Before, so as not to evict for room that is about to be free, and after, for a release
      // that began during the wait.
      store.releases.await(fresh.key, fresh.hash(), wait);
      store.expire(LeasingStore.CALLERS_SHARE);
      fresh.place.take(1, wait);
      if (fresh.weight != null) {
        fresh.weight.guess(sizer::guess, wait);
      }
      store.releases.await(fresh.key, fresh.hash(), wait);
      store.checkOpen();
      if (claim.released) {
        return false;
      }
      V value = load(fresh, loader);
      fit(fresh, value, wait);
      fresh.add(hold); // before any other thread can find it idle
      store.inventory.add(fresh);
      if (store.lifetimes != null) {
        store.lifetimes.start(fresh, value);
      }
      claim.result = fresh;
      if (!table.replace(claim, fresh)) {
        store.discard(fresh, RemovalCause.EXPLICIT); // invalidated meanwhile: for this caller only
      } else if (!fresh.isCached()) {
        table.remove(fresh); // it expired before it was in the table
      }
      store.checkOpen();
      leased = true;
      return true;
    } finally {
      if (!leased) {
        abandon(fresh, hold);
      }
    }
  }

  private V load(Instance<K, V> fresh, Function<K, V> loader) {
    long start = store.stats.loadStart();
    timer.missed(fresh.hash());
    try {
      fresh.value = loader.apply(fresh.key);
    } finally {
      store.stats.loaded(start, fresh.value != null);
    }
    V value = fresh.value;
    if (value == null) {
      throw new NoSuchElementException(store + ": the loader gave null for the key " + fresh.key);
    }
    timer.stored(fresh.hash());
    return value;
  }

  private void fit(Instance<K, V> fresh, V value, WaitLimit wait)
      throws InterruptedException, TimeoutException {
    long weight = sizer.weigh(fresh, value);
    if (fresh.weight != null) {
      long limit = requireNonNull(store.budget).limit;
      if (weight > limit) {
        throw new IllegalArgumentException(
            "%s: the value of the key %s weighs %s bytes, and can never fit the budget of %s bytes"
                .formatted(store, fresh.key, weight, limit));
      }
      sizer.learn(weight);
      fresh.weight.take(weight, wait);
    }
  }

  private void abandon(Instance<K, V> fresh, Hold<V> hold) {
    if (fresh.value == null) {
      fresh.giveRoomBack();
    } else {
      store.discard(fresh, RemovalCause.EXPLICIT);
      hold.close();
    }
  }
}
