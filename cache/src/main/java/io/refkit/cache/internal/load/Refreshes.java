package io.refkit.cache.internal.load;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.access.WriteObservers;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.table.Cursor;
import io.refkit.cache.internal.table.KeyEquivalence;
import io.refkit.cache.internal.table.Node;
import io.refkit.cache.internal.table.Table;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** The refreshes in flight, which a write cancels. Any thread may call every method. */
public final class Refreshes<K, V> implements WriteObservers.PendingLoads {
  /** Fewer refreshes than this take too little memory to be worth a sweep. */
  private static final int MIN_SWEEP_SIZE = 64;

  private final @Nullable StaleValues<K, V> staleValues;

  private volatile int sweepAt = MIN_SWEEP_SIZE;

  /** Counted before they are in the table, so that most writers need not look. */
  private final AtomicInteger refreshCount = new AtomicInteger();

  /** Its nodes come with the hashes of the cache's refreshes. */
  private final Table refreshes = new Table(KeyEquivalence.EQUALS, 0);

  Refreshes(@Nullable StaleValues<K, V> staleValues) {
    this.staleValues = staleValues;
  }

  /** A reload of a key. It is void once it has left the table, or its basis has left the cache. */
  static final class Refresh<K, V> implements Node {
    final K key;
    final Callers<V> callers;
    private final int hash;

    /** The entry that it began from. */
    volatile @Nullable Entry basis;

    /** Set where a value outlives its entries, and tells whether the key still has it. */
    volatile @Nullable BooleanSupplier sameValue;

    private boolean joined;

    /** Set if it was not started, which needs no stack. */
    volatile boolean abandoned;

    Refresh(K key, int hash, Callers<V> callers) {
      this.callers = callers;
      this.key = key;
      this.hash = hash;
    }

    boolean isOver() {
      Entry from = basis;
      return abandoned
          || callers.overdue
          || callers.hasEnded()
          || (from != null && from.isRemoved() && !hasSameValue());
    }

    boolean hasSameValue() {
      BooleanSupplier check = sameValue;
      return check != null && check.getAsBoolean();
    }

    /** Returns whether it will call the loader, on which the caller then relies. */
    synchronized boolean join() {
      joined = true;
      return !abandoned;
    }

    /** Gives it up, and returns true, unless somebody relies on it. */
    synchronized boolean abandon() {
      abandoned = !joined;
      return !joined;
    }

    @Override
    public int hash() {
      return hash;
    }

    @Override
    public Object key() {
      return requireNonNull(key);
    }
  }

  /** Returns the key's refresh in flight, or null. It allocates nothing. */
  @SuppressWarnings("unchecked")
  @Nullable Refresh<K, V> refreshOf(K key, int hash) {
    return refreshCount.get() == 0 ? null : (Refresh<K, V>) refreshes.find(key, hash);
  }

  /** Registers a refresh, and returns it, or else returns the one that is in flight. */
  @SuppressWarnings("unchecked")
  Refresh<K, V> add(Refresh<K, V> refresh) {
    if (refreshCount.get() >= sweepAt) {
      sweep();
    }
    boolean added = false;
    refreshCount.incrementAndGet();
    try {
      while (true) {
        Node probed = refreshes.probe(refresh.hash);
        Refresh<K, V> other = (Refresh<K, V>) refreshes.match(probed, refresh.key);
        if (other == null) {
          added = refreshes.insert(probed, refresh, refresh.key);
          if (added) {
            return refresh;
          }
        } else if (other.isOver()) {
          remove(other);
        } else {
          return other;
        }
      }
    } finally {
      refreshCount.addAndGet(added ? 0 : -1);
    }
  }

  /** Forgets those that are over. A loader's future may never end, and eviction cancels none. */
  void sweep() {
    sweepAt = Integer.MAX_VALUE;
    try {
      Cursor all = new Cursor(refreshes);
      for (Node node; (node = all.next()) != null; ) {
        if (((Refresh<?, ?>) node).isOver()) {
          remove(node);
        }
      }
    } finally {
      sweepAt = Math.max(MIN_SWEEP_SIZE, 2 * refreshCount.get());
    }
  }

  /** Returns how many refreshes are registered, with those that are over. */
  public int size() {
    return refreshCount.get();
  }

  /** Returns false if it had been voided. */
  boolean remove(Node refresh) {
    boolean removed = refreshes.remove(refresh);
    refreshCount.addAndGet(removed ? -1 : 0);
    return removed;
  }

  /** Returns the refreshes in flight. */
  @SuppressWarnings("unchecked")
  public Map<K, CompletableFuture<V>> refreshes() {
    Map<K, CompletableFuture<V>> inFlight = new HashMap<>();
    Cursor all = new Cursor(refreshes);
    for (Refresh<K, V> refresh; (refresh = (Refresh<K, V>) all.next()) != null; ) {
      if (!refresh.isOver()) {
        inFlight.put(refresh.key, refresh.callers.shared());
      }
    }
    return Collections.unmodifiableMap(inFlight);
  }

  @Override
  public void cancel(Object key, int hash) {
    if (staleValues != null) {
      staleValues.written(hash);
    }
    Node refresh = refreshCount.get() == 0 ? null : refreshes.find(key, hash);
    if (refresh != null) {
      remove(refresh);
    }
  }

  @Override
  public void cancelHash(int hash) {
    if (refreshCount.get() > 0) {
      for (Node refresh : refreshes.withHash(hash)) {
        remove(refresh);
      }
    }
  }

  @Override
  public void cancelAll() {
    if (refreshCount.get() > 0) {
      Cursor all = new Cursor(refreshes);
      for (Node refresh; (refresh = all.next()) != null; ) {
        remove(refresh);
      }
    }
  }
}
