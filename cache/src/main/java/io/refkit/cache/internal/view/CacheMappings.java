package io.refkit.cache.internal.view;

import io.refkit.cache.internal.access.Expirations;
import io.refkit.cache.internal.access.Invalidations;
import io.refkit.cache.internal.access.Reads;
import io.refkit.cache.internal.access.WriteLog;
import io.refkit.cache.internal.access.Writes;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.KeyClaim;
import io.refkit.cache.internal.entry.StaleEntry;
import io.refkit.cache.internal.load.Loads;
import io.refkit.cache.internal.stats.Stats;
import io.refkit.cache.internal.table.Expected;
import io.refkit.cache.internal.table.Node;
import io.refkit.cache.internal.table.Table;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** A cache's mappings, to its values. */
@SuppressWarnings("unchecked") // the view passes this cache's keys and values, or only compares
public class CacheMappings<K, V> implements Mappings {
  /** No value is this, so a write that expects it only waits and looks. */
  private static final Object NOTHING = new Object();

  final Reads<K, V> reads;
  final Writes<K, V> writes;
  final WriteLog writeLog;
  final Invalidations invalidations;
  private final Table table;
  private final Loads<K, V> loads;
  private final Stats stats;
  private final boolean ofFutures;
  private final long duration;

  /**
   * Creates the mappings, whose writes give entries the time to live that the cache's expiry says.
   */
  public CacheMappings(
      Table table,
      Reads<K, V> reads,
      Writes<K, V> writes,
      Invalidations invalidations,
      WriteLog writeLog,
      Loads<K, V> loads,
      Stats stats) {
    this.table = table;
    this.reads = reads;
    this.writes = writes;
    this.invalidations = invalidations;
    this.writeLog = writeLog;
    this.loads = loads;
    this.stats = stats;
    this.duration = Expirations.BY_EXPIRY;
    this.ofFutures = false;
  }

  /** Creates other mappings of the same cache, whose writes give entries this time to live. */
  CacheMappings(CacheMappings<K, V> same, long duration, boolean ofFutures) {
    this.table = same.table;
    this.reads = same.reads;
    this.writes = same.writes;
    this.invalidations = same.invalidations;
    this.writeLog = same.writeLog;
    this.loads = same.loads;
    this.stats = same.stats;
    this.duration = duration;
    this.ofFutures = ofFutures;
  }

  @Override
  public final Table table() {
    return table;
  }

  @Override
  public final boolean comparesKeysByEquals() {
    return true;
  }

  @Override
  public @Nullable Object get(Object key) {
    return reads.read(key);
  }

  @Override
  public final @Nullable Object occupant(Object key) {
    if (duration == Expirations.BY_EXPIRY && reads.refresher == null) {
      return get(key);
    }
    Object found = peek(key);
    if (found != null && duration == Expirations.BY_EXPIRY) {
      get(key);
    } else if (found != null) { // a duration that the caller gives is not the expiry's to change
      reads.refreshIfDue(key);
    }
    return found;
  }

  @Override
  public final @Nullable Object computeIfPresent(
      Object key, UnaryOperator<@Nullable Object> function) {
    Node node = table.find(key, table.hash(key));
    return node == null || node instanceof StaleEntry
        ? unchanged(key, null)
        : compute(key, function);
  }

  @Override
  public final @Nullable Object peek(Object key) {
    return reads.peek(key, ofFutures);
  }

  @Override
  public final @Nullable Object settled(Object key) {
    return exchange(key, NOTHING, null);
  }

  @Override
  public final @Nullable Object valueOf(Node node) {
    return node.isCounted() ? hiddenValueOf(node) : null;
  }

  @Override
  public final @Nullable Object hiddenValueOf(Node node) {
    Entry entry = KeyClaim.entryOf(node);
    return entry == null ? null : reads.visit(entry, ofFutures);
  }

  @Override
  public @Nullable Object exchange(Object key, @Nullable Object expected, @Nullable Object update) {
    return exchanged(key, expected, writes.exchange((K) key, expected, (V) update, duration));
  }

  /** Returns what an exchange found. One that expected no value is a fill, and concerns nobody. */
  final @Nullable Object exchanged(Object key, @Nullable Object expected, @Nullable Object found) {
    return expected == null || Expected.accepts(expected, found) ? found : unchanged(key, found);
  }

  /** Ends a write that found nothing to change here, but may have in another instance. */
  final @Nullable Object unchanged(Object key, @Nullable Object found) {
    invalidations.announce(key);
    return found;
  }

  @Override
  public @Nullable Object compute(Object key, UnaryOperator<@Nullable Object> function) {
    return writes.compute((K) key, present -> (V) function.apply(present), duration);
  }

  @Override
  public @Nullable Object computeIfAbsent(Object key, Supplier<@Nullable Object> function) {
    return loads.computeIfAbsent((K) key, same -> (V) function.get());
  }

  @Override
  public boolean isSame(@Nullable Object one, @Nullable Object other) {
    return writes.isSame(one, other);
  }

  @Override
  public final boolean givesCopies() {
    return writes.packs;
  }

  @Override
  public void found() {
    stats.requests(1, 0);
  }

  @Override
  public final boolean remove(Node node, Object expected) {
    return node instanceof Entry entry && invalidations.remove(entry, expected);
  }

  @Override
  public final void removeStale(@Nullable Predicate<Object> byKey) {
    invalidations.removeStale(byKey);
  }

  @Override
  public final void clear() {
    invalidations.clear();
  }

  @Override
  public @Nullable Object make(Supplier<@Nullable Object> function) {
    long start = stats.loadStart();
    Object result = null;
    try {
      result = function.get();
      return result;
    } finally {
      stats.loaded(start, result != null);
    }
  }
}
