package io.refkit.cache.internal.access;

import com.github.benmanes.caffeine.cache.RemovalCause;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.KeyClaim;
import io.refkit.cache.internal.entry.LoadingEntry;
import io.refkit.cache.internal.entry.StrongEntry;
import io.refkit.cache.internal.table.Cursor;
import io.refkit.cache.internal.table.Expected;
import io.refkit.cache.internal.table.Node;
import io.refkit.cache.internal.table.Table;
import java.lang.ref.Reference;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Removes entries that are not named by their keys. Any thread may call every method. */
public final class Invalidations {
  private final Table table;
  private final Places<?, ?> places;
  private final Expirations<?, ?> expirations;
  private final Removals removals;
  private final Evictor evictor;
  private final WriteObservers observers;

  Invalidations(
      Table table,
      Places<?, ?> places,
      Expirations<?, ?> expirations,
      Removals removals,
      Evictor evictor,
      WriteObservers observers) {
    this.table = table;
    this.places = places;
    this.expirations = expirations;
    this.removals = removals;
    this.evictor = evictor;
    this.observers = observers;
  }

  /** Removes an entry if its value is as {@link Expected}, and returns whether it was alive. */
  public boolean remove(Entry entry, Object expected) {
    if (expected != Expected.ANY
        && entry instanceof StrongEntry strong
        && !strong.freeze(expected)) {
      return false;
    }
    Object key = entry.key();
    observers.log.add(entry.hash(), Place.Source.CALLER);
    boolean removed = invalidate(entry);
    if (key != null) {
      announce(key);
    }
    removals.pace();
    return removed;
  }

  /**
   * Invalidates stale values, which a bulk removal through the map cannot see.
   *
   * @param byKey chooses their keys, or is null if the removal depends on values, and so takes all
   */
  public void removeStale(@Nullable Predicate<Object> byKey) {
    Cursor all = expirations.deadlines.stale > 0 ? new Cursor(table) : null;
    for (Node node; all != null && (node = all.next()) != null; ) {
      Object key = KeyClaim.staleOf(node) == null ? null : node.key();
      if (key != null && (byKey == null || byKey.test(key))) {
        int hash = node.hash();
        if (observers.pendingLoads != null) {
          observers.pendingLoads.cancel(key, hash);
        }
        while (node != null && KeyClaim.staleOf(node) != null && !clear(node)) {
          node = table.find(key, hash);
        }
        if (byKey != null) {
          announce(key);
        }
      }
    }
  }

  /** Notifies the other instances that a key has been invalidated. */
  public void announce(Object key) {
    if (observers.peers != null) {
      observers.peers.written(key);
    }
  }

  private boolean invalidate(Entry entry) {
    Object content = expirations.storedContent(entry);
    boolean alive = content != null || entry instanceof LoadingEntry;
    boolean removed = removals.remove(entry, alive ? RemovalCause.EXPLICIT : RemovalCause.EXPIRED);
    Reference.reachabilityFence(content);
    return removed && alive; // otherwise something may have taken its place, such as a stale entry
  }

  /** Removes every entry, and cancels every load and refresh that has begun. */
  public void clear() {
    try {
      clearLocally();
    } finally {
      if (observers.peers != null) {
        observers.peers.cleared();
      }
    }
  }

  /** As {@link #clear}, but no other instance hears of it. */
  public void clearLocally() {
    cancelAllLoads();
    Cursor all = new Cursor(table);
    for (Node node; (node = all.next()) != null; ) {
      for (boolean gone = clear(node); !gone; ) {
        gone = true;
        for (Node successor : table.withHash(node.hash())) {
          gone &= clear(successor);
        }
      }
      removals.pace();
    }
    evictor.forgetRemoved();
  }

  private void cancelAllLoads() {
    observers.log.addAll();
    if (observers.pendingLoads != null) {
      observers.pendingLoads.cancelAll();
    }
  }

  private boolean clear(Node node) {
    if (!(node instanceof KeyClaim claim)) {
      return invalidate((Entry) node);
    } else if (claim.loading) {
      return cancel(claim);
    }
    claim.await(claim.key());
    places.end(claim);
    return false;
  }

  /** Takes out a load's claim, so that its result is not stored. Returns whether it was there. */
  public boolean cancel(KeyClaim load) {
    return removals.cancel(load);
  }

  /** Invalidates the keys with this hash code for another instance. It waits for nobody. */
  public void revoke(int hashCode) {
    int hash = table.spread(hashCode);
    observers.log.add(hash, Place.Source.CALLER);
    if (observers.pendingLoads != null) {
      observers.pendingLoads.cancelHash(hash);
    }
    revokeNodes(hash);
  }

  /** Invalidates all keys for another instance. It waits for nobody. */
  public void revokeAll() {
    cancelAllLoads();
    Cursor all = new Cursor(table);
    for (Node node; (node = all.next()) != null; ) {
      if (!revoke(node)) {
        revokeNodes(node.hash());
      }
    }
  }

  private void revokeNodes(int hash) {
    for (boolean done = false; !done; ) {
      done = true;
      for (Node node : table.withHash(hash)) {
        done &= revoke(node);
      }
    }
  }

  /** Returns false if something else may have taken the node's place. */
  private boolean revoke(Node node) {
    if (!(node instanceof KeyClaim claim)) {
      return removals.removeWithoutWaiting((Entry) node);
    } else if (claim.loading) {
      return cancel(claim);
    }
    synchronized (claim) {
      if (!table.withHash(claim.hash()).contains(claim)) {
        return false;
      }
      claim.revoked = true;
      return true;
    }
  }

  /** Returns whether expired values are kept for loads that fail. */
  public boolean keepsStale() {
    return expirations.deadlines.stale > 0;
  }
}
