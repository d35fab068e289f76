package io.refkit.cache.internal.load;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.RemovalCause;
import io.refkit.cache.internal.store.Entry;
import io.refkit.cache.internal.store.FutureEntry;
import io.refkit.cache.internal.store.KeyClaim;
import io.refkit.cache.internal.store.Store;
import io.refkit.cache.internal.table.Cursor;
import io.refkit.cache.internal.table.Expected;
import io.refkit.cache.internal.table.Node;
import io.refkit.cache.internal.table.Table;
import java.lang.ref.Reference;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Changes keys, one writer at a time for each. A plain write takes no claim: it looks, and tries
 * again if the place has changed. Unconditional writes void a load of their key; those that depend
 * on the present value wait for it. Any thread may call every method.
 */
public final class Writes<K, V> {
  private final Store<K, V> store;
  private final Table table;

  /** The refreshes and bulk loads that a write must void. */
  public final PendingLoads<K, V> pending;

  /** Creates the writer of a store. */
  public Writes(Store<K, V> store) {
    this.store = store;
    this.table = store.table;
    this.pending = new PendingLoads<>();
    if (store.settings.jmx) {
      store.invalidateAll = this::clear;
    }
  }

  /**
   * Sets the key's value, or with null removes it, if the present value is as {@link Expected}.
   *
   * @param duration its life in nanoseconds, or {@link Store#BY_EXPIRY}
   * @return the value that was there, whether or not it was replaced
   */
  public @Nullable V exchange(K key, @Nullable Object expected, @Nullable V update, long duration) {
    int hash = hash(key);
    boolean unconditional = expected == Expected.ANY;
    for (Entry fresh = null; ; ) {
      Place<K> place = reach(key, hash, unconditional, !unconditional);
      V present = place.value();
      if (!Expected.accepts(expected, present)) {
        return present;
      }
      if (update != null && fresh == null) {
        fresh = store.factory.create(place.keptKey(), hash, update, null, 0);
      }
      if (commit(place, fresh, update, duration)) {
        store.pace();
        return present;
      }
    }
  }

  /** Replaces the key's value by the function's result, atomically. Null stands for no mapping. */
  public @Nullable V compute(K key, UnaryOperator<@Nullable V> function, long duration) {
    return exclusively(
        key,
        false,
        true,
        place -> {
          V result = function.apply(place.value());
          set(place, result, 0, duration); // a removal of nothing still voids a refresh
          return result;
        });
  }

  /** Does something with a key while nobody else loads or writes it. */
  <T extends @Nullable Object> T exclusively(
      K key, boolean voidsLoad, boolean awaitsFuture, Function<Place<K>, T> work) {
    KeyClaim claim = new KeyClaim(key, hash(key), false);
    Place<K> place = null;
    try {
      do {
        place = reach(key, claim.hash(), voidsLoad, awaitsFuture);
      } while (!take(place, claim));
      return work.apply(place);
    } finally {
      claim.released = true;
      store.end(claim);
      Reference.reachabilityFence(place);
      store.pace();
    }
  }

  int hash(K key) {
    return table.hash(requireNonNull(key, "key"));
  }

  /** Finds a key's place, and clears it of what is dead. Its node may be another thread's claim. */
  Place<K> look(K key, int hash) {
    while (true) {
      Node probed = table.probe(hash);
      Place<K> place = new Place<>(key, hash, probed, table.match(probed, key));
      if (place.node instanceof KeyClaim claim && claim.released) {
        store.end(claim);
      } else if (place.node instanceof FutureEntry loading && loading.future().isDone()) {
        store.finish(loading);
      } else if (place.node instanceof Entry entry) {
        place.entry = entry;
        place.content = store.liveContent(entry);
        place.mayBeBoxed = store.settings.async || entry.hasSoftKey();
        if (place.content != null || entry instanceof FutureEntry) {
          return place;
        }
        store.removals.discardDead(entry);
      } else {
        return place;
      }
    }
  }

  /** Finds a key's place, and waits until it may be written. */
  Place<K> reach(K key, int hash, boolean voidsLoad, boolean awaitsFuture) {
    while (true) {
      Place<K> place = look(key, hash);
      if (place.node instanceof KeyClaim claim && !(voidsLoad && claim.loading)) {
        claim.await(key);
      } else if (awaitsFuture && place.entry instanceof FutureEntry loading) {
        Futures.awaitEnd(loading.future());
      } else {
        return place;
      }
    }
  }

  /** Puts a claim in a place, and returns false if that has changed. */
  boolean take(Place<K> place, KeyClaim claim) {
    claim.previous = place.entry;
    if (!swap(place, claim)) {
      claim.previous = null;
      return false;
    }
    place.node = claim;
    place.claim = claim;
    return true;
  }

  /** Stores a value, or with null removes the key, and returns false if the place has changed. */
  boolean set(Place<K> place, @Nullable V value, long allocated, long duration) {
    Entry fresh =
        value == null
            ? null
            : store.factory.create(place.keptKey(), place.hash, value, null, allocated);
    return commit(place, fresh, value, duration);
  }

  /**
   * Puts an entry in a place, or with null empties it, and returns false if the place has changed.
   *
   * @param value the entry's value, unless it is loading
   */
  boolean commit(Place<K> place, @Nullable Entry fresh, @Nullable V value, long duration) {
    try {
      return publish(place, fresh, value, duration);
    } finally {
      if (place.written) {
        store.changed(place.entry, fresh, value == null || value != place.value());
      }
    }
  }

  /** As {@link #commit}, but once the place is written, the caller owes {@link Store#changed}. */
  boolean publish(Place<K> place, @Nullable Entry fresh, @Nullable V value, long duration) {
    if (fresh != null && value != null) {
      store.prepare(fresh, place.entry, place.key, value, duration);
    }
    // Before the write, so that a load which ends meanwhile cannot undo it...
    if (place.claim == null) {
      pending.voidLoadsOf(place);
    }
    if (!swap(place, fresh)) {
      return false;
    }
    place.written = true;
    // ...and after it, since until then a refresh could begin from the old value.
    pending.voidLoadsOf(place);
    if (place.claim != null) {
      place.claim.released = true; // listeners may run next, and its waiters need not wait
      place.claim.wake();
    }
    return true;
  }

  private boolean swap(Place<K> place, @Nullable Node fresh) {
    if (place.node == null) {
      // A removal of nothing looks again, for a refresh that took the place before it was voided.
      return fresh == null
          ? table.probe(place.hash) == place.probed
          : table.insert(place.probed, fresh, place.key);
    }
    return fresh == null ? table.remove(place.node) : table.replace(place.node, fresh);
  }

  /** Tells the listener of a value that was loaded, and lost to a write. */
  void lost(K key, @Nullable V value) {
    if (store.settings.removalListener != null) {
      if (store.reads.peek(key) != value) {
        boolean absent = store.reads.peek(key, store.settings.async) == null;
        store.notices.discarded(key, value, absent ? RemovalCause.EXPLICIT : RemovalCause.REPLACED);
      }
    }
  }

  /** Removes an entry by its identity, and returns whether it was there and alive. */
  public boolean remove(Entry entry) {
    pending.written.add(entry.hash());
    boolean removed = store.removals.invalidate(entry);
    store.pace();
    return removed;
  }

  /** Removes every entry by its identity, and voids every load and refresh that has begun. */
  public void clear() {
    pending.voidAll();
    Cursor all = new Cursor(table);
    for (Node node; (node = all.next()) != null; ) {
      for (boolean gone = clear(node); !gone; ) { // something has taken its place
        gone = true;
        for (Node successor : table.withHash(node.hash())) {
          gone &= clear(successor);
        }
      }
      store.pace();
    }
    store.evictor.forgetRemoved();
  }

  private boolean clear(Node node) {
    if (!(node instanceof KeyClaim claim)) {
      return store.removals.invalidate((Entry) node);
    } else if (claim.loading) {
      return table.remove(claim);
    }
    claim.await(claim.key());
    store.end(claim);
    return false;
  }
}
