package io.refkit.cache.internal.access;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.RemovalCause;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.KeyClaim;
import io.refkit.cache.internal.entry.LoadingEntry;
import io.refkit.cache.internal.entry.RetainedEntry;
import io.refkit.cache.internal.entry.StaleEntry;
import io.refkit.cache.internal.entry.TimedEntry;
import io.refkit.cache.internal.evict.Stamps;
import io.refkit.cache.internal.stats.FailureLog;
import io.refkit.cache.internal.table.Node;
import io.refkit.cache.internal.table.Table;
import java.util.concurrent.CompletableFuture;

/** Finds the places of keys, and clears them of what is dead. Any thread may call every method. */
public final class Places<K, V> {
  private final Table table;
  private final Changes<K, V> changes;
  private final EntryFactory<K, V> factory;
  private final Expirations<K, V> expirations;
  private final Expirer expirer;
  private final Removals removals;
  private final FailureLog log;

  Places(
      Table table,
      Changes<K, V> changes,
      EntryFactory<K, V> factory,
      Expirations<K, V> expirations,
      Expirer expirer,
      Removals removals,
      FailureLog log) {
    this.table = table;
    this.changes = changes;
    this.factory = factory;
    this.expirations = expirations;
    this.expirer = expirer;
    this.removals = removals;
    this.log = log;
  }

  /** Returns the hash under which the table has a key. */
  public int hash(K key) {
    return table.hash(requireNonNull(key, "key"));
  }

  /** Finds a key's place. Its node may be another thread's claim. */
  public Place<K> look(K key, int hash) {
    while (true) {
      Node probed = table.probe(hash);
      Node node = table.match(probed, requireNonNull(key));
      Entry entry = node instanceof KeyClaim ? null : KeyClaim.entryOf(node);
      Object content = entry == null ? null : expirations.liveContent(entry);
      if (content != null || node == null || !clear(node)) {
        Place<K> place = new Place<>(key, hash, probed, node);
        place.entry = entry;
        place.content = content;
        return place;
      }
    }
  }

  /** Takes a node without a living value out if it is of no more use, and returns whether it is. */
  private boolean clear(Node node) {
    if (node instanceof KeyClaim claim) {
      if (!claim.released) {
        return false;
      }
      end(claim);
    } else if (node instanceof LoadingEntry loading) {
      if (!loading.future().isDone()) {
        return false;
      }
      finish(loading);
    } else if (node instanceof StaleEntry stale && expirations.staleContent(stale) != null) {
      return false;
    } else {
      removeDead((Entry) node);
    }
    return true;
  }

  /**
   * Finds a key's place, and waits for other threads' claims, unless they only load and it wins.
   */
  public Place<K> reach(K key, int hash, boolean cancelsLoad) {
    while (true) {
      Place<K> place = look(key, hash);
      if (!(place.node instanceof KeyClaim claim) || (cancelsLoad && claim.loading)) {
        return place;
      }
      claim.await(requireNonNull(key));
    }
  }

  /** Removes an entry that has been collected or has expired. */
  public void removeDead(Entry entry) {
    removals.remove(entry, RemovalCause.EXPIRED);
    expirer.expireSome();
  }

  /** Takes a released claim out of the table, if it is still there, and wakes its waiters. */
  public void end(KeyClaim claim) {
    try {
      // Whoever came for the entry meanwhile found the claim, and went away.
      Entry entry = removals.restore(claim);
      if (entry == null) {
        return;
      } else if (entry.isCollected()) {
        removals.remove(entry, RemovalCause.EXPLICIT);
      } else if (entry instanceof LoadingEntry loading) {
        finish(loading);
      } else if (entry.has(Entry.OVERSIZED)) {
        removals.removeSoon(entry, RemovalCause.SIZE);
      }
    } finally {
      claim.wake();
    }
  }

  /** Replaces a load that has ended by its value. Anyone who meets it may call this. */
  @SuppressWarnings("unchecked") // the entry is this cache's
  public void finish(LoadingEntry loading) {
    CompletableFuture<V> future = loading.future();
    if (!future.isDone() || loading.isRemoved()) {
      return;
    }
    V value = LoadingEntry.resultOf(future);
    Entry fresh = null;
    if (value != null && loading.storeFailure == null) {
      try {
        K key = (K) requireNonNull(loading.key());
        Entry made = factory.create(key, loading.hash(), value, future);
        changes.prepare(made, null, key, value, Expirations.BY_EXPIRY);
        fresh = made;
      } catch (Throwable failure) {
        loading.storeFailure = failure;
        log.failed("storing a loaded value", failure);
      }
    }
    if (fresh == null && (value != null || future.isCompletedExceptionally())) {
      abandon(loading);
    } else {
      changes.convert(loading, fresh);
    }
  }

  /** Takes out a load, and puts back the stale entry that it replaced. */
  public void abandon(LoadingEntry loading) {
    changes.convert(loading, factory.restoreStale(loading));
  }

  /** Takes a retained entry back in, because it has been asked for. */
  @SuppressWarnings("unchecked") // the entry is this cache's
  void revive(RetainedEntry retained, Object value, int now) {
    Entry fresh =
        factory.create((K) requireNonNull(retained.key()), retained.hash(), (V) value, null);
    fresh.mark(Stamps.unread(now), 0);
    if (fresh instanceof TimedEntry timed) {
      timed.copyTimes(retained);
    }
    changes.convert(retained, fresh);
  }
}
