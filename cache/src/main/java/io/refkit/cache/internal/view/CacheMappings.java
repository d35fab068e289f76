package io.refkit.cache.internal.view;

import io.refkit.cache.internal.load.Loads;
import io.refkit.cache.internal.load.Writes;
import io.refkit.cache.internal.store.Entry;
import io.refkit.cache.internal.store.KeyClaim;
import io.refkit.cache.internal.store.Store;
import io.refkit.cache.internal.table.Node;
import io.refkit.cache.internal.table.Table;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** A cache's mappings, to its values. */
@SuppressWarnings(
    "unchecked") // the view passes only this cache's keys and values, or compares them
public class CacheMappings<K, V> implements Mappings {
  /** No value is this, so a write that expects it only waits and looks. */
  private static final Object NOTHING = new Object();

  final Store<K, V> store;
  private final Writes<K, V> writes;
  private final Loads<K, V> loads;
  private final boolean ofFutures;
  private final long duration;

  /** Creates the mappings, whose writes give entries this life, or {@link Store#BY_EXPIRY}. */
  public CacheMappings(Store<K, V> store, Writes<K, V> writes, long duration) {
    this(store, writes, duration, false);
  }

  CacheMappings(Store<K, V> store, Writes<K, V> writes, long duration, boolean ofFutures) {
    this.store = store;
    this.writes = writes;
    this.loads = new Loads<>(store, writes);
    this.duration = duration;
    this.ofFutures = ofFutures;
  }

  @Override
  public final Table table() {
    return store.table;
  }

  @Override
  public @Nullable Object get(Object key) {
    return store.reads.read(key);
  }

  @Override
  public final @Nullable Object occupant(Object key) {
    if (duration == Store.BY_EXPIRY && store.reads.reloader == null) {
      return get(key);
    }
    Object found = peek(key);
    if (found != null && duration == Store.BY_EXPIRY) {
      get(key);
    } else if (found != null) { // a life that the caller gives is not the expiry's to change
      store.reads.reloadIfStale(key);
    }
    return found;
  }

  @Override
  public final @Nullable Object computeIfPresent(
      Object key, UnaryOperator<@Nullable Object> function) {
    return table().find(key, table().hash(key)) == null ? null : compute(key, function);
  }

  @Override
  public final @Nullable Object peek(Object key) {
    return store.reads.peek(key, ofFutures);
  }

  @Override
  public final @Nullable Object settled(Object key) {
    return exchange(key, NOTHING, null);
  }

  @Override
  public final @Nullable Object valueOf(Node node) {
    Entry entry = KeyClaim.entryOf(node);
    return entry == null || entry.isShed() ? null : store.reads.peekAt(entry, ofFutures);
  }

  @Override
  public final @Nullable Object hiddenValueOf(Node node) {
    Entry entry = KeyClaim.entryOf(node);
    return entry == null ? null : store.reads.peekAt(entry, ofFutures);
  }

  @Override
  public @Nullable Object exchange(Object key, @Nullable Object expected, @Nullable Object update) {
    return writes.exchange((K) key, expected, (V) update, duration);
  }

  @Override
  public @Nullable Object compute(Object key, UnaryOperator<@Nullable Object> function) {
    return writes.compute((K) key, present -> (V) function.apply(present), duration);
  }

  @Override
  public @Nullable Object computeIfAbsent(Object key, Supplier<@Nullable Object> function) {
    return loads.load((K) key, same -> (V) function.get());
  }

  @Override
  public void found() {
    store.stats.requests(1, 0);
  }

  @Override
  public final boolean remove(Node node, Object expected) {
    // An entry has one value for life, which is the one that the caller has seen.
    return node instanceof Entry entry && writes.remove(entry);
  }

  @Override
  public final void clear() {
    writes.clear();
  }

  @Override
  public @Nullable Object make(Supplier<@Nullable Object> function) {
    long start = store.stats.loadStart();
    Object result = null;
    try {
      result = function.get();
      return result;
    } finally {
      store.stats.loaded(start, result != null);
    }
  }
}
