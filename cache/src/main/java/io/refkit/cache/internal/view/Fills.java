package io.refkit.cache.internal.view;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import io.refkit.cache.internal.access.Expirations;
import io.refkit.cache.internal.access.Invalidations;
import io.refkit.cache.internal.access.WriteLog;
import io.refkit.cache.internal.access.Writes;
import io.refkit.cache.internal.table.Table;

/**
 * Lets a host that loads values itself store them without undoing a write or an invalidation that
 * came during the load. Any thread may call every method.
 */
public final class Fills<K, V> {
  private final Table table;
  private final Writes<K, V> writes;
  private final WriteLog log;
  private final Invalidations invalidations;

  private Fills(CacheMappings<K, V> mappings) {
    this.table = mappings.table();
    this.writes = mappings.writes;
    this.log = mappings.writeLog;
    this.invalidations = mappings.invalidations;
    log.openForGood();
  }

  /**
   * Starts to record a soft cache's writes.
   *
   * @throws IllegalArgumentException if it is another kind of cache
   */
  @SuppressWarnings("unchecked") // they are this cache's mappings
  public static <K, V> Fills<K, V> of(Cache<K, V> cache) {
    if (cache.asMap() instanceof MapView<?, ?> view
        && view.mappings instanceof CacheMappings<?, ?> mappings) {
      return new Fills<>((CacheMappings<K, V>) mappings);
    }
    throw new IllegalArgumentException("Not a SoftCache: " + cache.getClass().getName());
  }

  /** Returns the present, for all caches. Take it before the value is read from its source. */
  public static long mark() {
    return WriteLog.mark();
  }

  /** Returns whether the key may have been written or invalidated since the mark, anywhere. */
  public boolean changedSince(K key, long mark) {
    return log.changedSince(table.hash(requireNonNull(key, "key")), mark);
  }

  /** Stores a value unless its key has changed since the mark. That is no change itself. */
  public boolean fill(K key, V value, long mark) {
    requireNonNull(value, "value");
    return !changedSince(key, mark) && writes.fill(key, value, () -> !changedSince(key, mark));
  }

  /** Writes a value, or invalidates the key and returns false if it has changed since the mark. */
  public boolean write(K key, V value, long mark) {
    requireNonNull(value, "value");
    return writes.exclusively(
        key,
        false,
        place -> {
          boolean unchanged = !log.changedSince(place.hash, mark);
          return writes.set(place, unchanged ? value : null, Expirations.BY_EXPIRY) && unchanged;
        });
  }

  /** Empties the cache in this instance alone, for a host that is closing. */
  public void clearLocally() {
    invalidations.clearLocally();
  }

  /** Returns whether the cache has {@code staleIfError}, which only a load of its own can use. */
  public boolean keepsStale() {
    return invalidations.keepsStale();
  }
}
