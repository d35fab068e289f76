package io.refkit.cache;

import io.refkit.cache.internal.map.ReferenceTable;
import io.refkit.cache.internal.table.KeyEquivalence;
import io.refkit.core.RefHandler;
import io.refkit.core.WeakRef;
import io.refkit.core.internal.retention.Wording;
import io.refkit.core.internal.support.Checks;
import java.util.HashMap;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentMap;
import org.jspecify.annotations.Nullable;

/**
 * A thread-safe {@link WeakHashMap}: change the constructor and nothing else. Keys are held weakly
 * and compared by {@code equals}, and null keys and values behave as in {@link HashMap}.
 *
 * <p>Reads take no lock and allocate nothing. An entry is removed in the background once its key
 * has been collected. Atomicity and iteration are as in {@link ReferenceMap}.
 *
 * <p><b>A value that refers to its own key is never collected</b>, because the map holds the value
 * and the value holds the key. Let the value refer to the key through a {@link WeakRef}, or use
 * {@link ReferenceMap.Builder#weakValues()}. A sample of the entries is checked for this in the
 * background, and each kind of path from a value to its key is logged once.
 *
 * @param <K> the type of the keys
 * @param <V> the type of the values
 */
public class ConcurrentWeakHashMap<K extends @Nullable Object, V extends @Nullable Object>
    extends TableMap<K, V> implements ConcurrentMap<K, V> {
  private static final Wording VALUE_REACHES_KEY =
      ReferenceTable.valueReachesKey(ConcurrentWeakHashMap.class);

  /** Creates an empty map. */
  public ConcurrentWeakHashMap() {
    this(RefHandler.shared());
  }

  /**
   * Creates an empty map. The capacity is only validated, because the table sizes itself.
   *
   * @param initialCapacity the expected size
   * @throws IllegalArgumentException if it is negative
   */
  public ConcurrentWeakHashMap(int initialCapacity) {
    this();
    Checks.notNegative(initialCapacity, "initialCapacity");
  }

  /**
   * Creates an empty map. The arguments are only validated, because the table sizes itself.
   *
   * @param initialCapacity the expected size
   * @param loadFactor the load factor
   * @throws IllegalArgumentException if the capacity is negative or the factor is not positive
   */
  public ConcurrentWeakHashMap(int initialCapacity, float loadFactor) {
    this(initialCapacity);
    if (Float.isNaN(loadFactor) || loadFactor <= 0) {
      throw new IllegalArgumentException("loadFactor must be positive, but is " + loadFactor);
    }
  }

  /**
   * Creates a map with the mappings of another.
   *
   * @param map the mappings to copy
   */
  @SuppressWarnings("this-escape") // super.put is called, so no override sees a half-built map
  public ConcurrentWeakHashMap(Map<? extends K, ? extends V> map) {
    this();
    map.forEach(super::put);
  }

  /**
   * Creates an empty map whose collected entries are removed by the given handler, such as a
   * simulated collector's.
   *
   * @param handler the handler
   */
  public ConcurrentWeakHashMap(RefHandler handler) {
    super(ReferenceTable.weakKeys(KeyEquivalence.EQUALS, handler, VALUE_REACHES_KEY), true);
  }
}
