package io.refkit.cache;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.table.Table;
import io.refkit.cache.internal.view.Views;
import java.util.AbstractMap;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentMap;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/**
 * A {@link ConcurrentMap} over a table. Where nulls are allowed they are stored as a marker, and
 * mean what they mean to {@link HashMap}.
 */
abstract class TableMap<K extends @Nullable Object, V extends @Nullable Object>
    extends AbstractMap<K, V> implements ConcurrentMap<K, V> {
  private static final Object NULL =
      new Object() {
        @Override
        public String toString() {
          return "null";
        }
      };

  private final Table table;
  private final boolean allowsNull;

  TableMap(Table table, boolean allowsNull) {
    this.table = table;
    this.allowsNull = allowsNull;
  }

  private Object mask(@Nullable Object object, String what) {
    if (object != null) {
      return object;
    } else if (allowsNull) {
      return NULL;
    }
    throw new NullPointerException("This map takes no null " + what);
  }

  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"})
  private static <T> @Nullable T unmask(@Nullable Object stored) {
    return stored == NULL ? null : (T) stored;
  }

  @Override
  public int size() {
    return (int) Math.min(table.size(), Integer.MAX_VALUE);
  }

  @Override
  public @Nullable V get(@Nullable Object key) {
    return unmask(table.get(mask(key, "key")));
  }

  @Override
  public @Nullable V getOrDefault(@Nullable Object key, @Nullable V defaultValue) {
    Object stored = table.get(mask(key, "key"));
    return stored == null ? defaultValue : unmask(stored);
  }

  @Override
  public boolean containsKey(@Nullable Object key) {
    return table.get(mask(key, "key")) != null;
  }

  @Override
  public @Nullable V put(K key, V value) {
    return unmask(table.exchange(mask(key, "key"), Table.ANY, mask(value, "value")));
  }

  @Override
  public @Nullable V putIfAbsent(K key, V value) {
    Object masked = mask(key, "key");
    Object update = mask(value, "value");
    for (Object present = table.get(masked); ; ) {
      if (present != null && present != NULL) {
        return unmask(present);
      }
      Object expected = present;
      present = table.exchange(masked, expected, update);
      if (present == expected) {
        return null;
      }
    }
  }

  @Override
  public @Nullable V replace(K key, V value) {
    return unmask(table.exchange(mask(key, "key"), Table.PRESENT, mask(value, "value")));
  }

  @Override
  public boolean replace(K key, V oldValue, V newValue) {
    return swap(mask(key, "key"), mask(oldValue, "value"), mask(newValue, "value"));
  }

  @Override
  public @Nullable V remove(@Nullable Object key) {
    return unmask(table.exchange(mask(key, "key"), Table.ANY, null));
  }

  @Override
  public boolean remove(@Nullable Object key, @Nullable Object value) {
    return swap(mask(key, "key"), value == null ? NULL : value, null);
  }

  /** Compares by equals outside the table, which then only has to compare by identity. */
  private boolean swap(Object key, Object expected, @Nullable Object update) {
    Object present = table.get(key);
    while (present != null && Objects.equals(unmask(expected), unmask(present))) {
      Object seen = present;
      present = table.exchange(key, seen, update);
      if (present == seen) {
        return true;
      }
    }
    return false;
  }

  @Override
  public @Nullable V computeIfAbsent(K key, Function<? super K, ? extends @Nullable V> function) {
    requireNonNull(function, "function");
    V present = get(key);
    return present != null ? present : computeAbsent(key, function);
  }

  private @Nullable V computeAbsent(K key, Function<? super K, ? extends @Nullable V> function) {
    return unmask(
        table.compute(
            mask(key, "key"),
            stored -> {
              Object made = unmask(stored) == null ? function.apply(key) : null;
              return made == null ? stored : made;
            }));
  }

  @Override
  public @Nullable V computeIfPresent(
      K key, BiFunction<? super K, ? super @NonNull V, ? extends @Nullable V> function) {
    requireNonNull(function, "function");
    return unmask(
        table.compute(
            mask(key, "key"),
            stored -> {
              V present = unmask(stored);
              return present == null ? stored : function.apply(key, present);
            }));
  }

  @Override
  public @Nullable V compute(
      K key, BiFunction<? super K, ? super @Nullable V, ? extends @Nullable V> function) {
    requireNonNull(function, "function");
    return unmask(table.compute(mask(key, "key"), stored -> function.apply(key, unmask(stored))));
  }

  @Override
  public @Nullable V merge(
      K key,
      @NonNull V value,
      BiFunction<? super @NonNull V, ? super @NonNull V, ? extends @Nullable V> function) {
    requireNonNull(value, "value");
    requireNonNull(function, "function");
    return compute(
        key, (same, present) -> present == null ? value : function.apply(present, value));
  }

  @Override
  public void replaceAll(BiFunction<? super K, ? super V, ? extends V> function) {
    requireNonNull(function, "function");
    for (K key : keySet()) {
      table.compute(
          mask(key, "key"),
          stored -> stored == null ? null : mask(function.apply(key, unmask(stored)), "value"));
    }
  }

  @Override
  public void clear() {
    table.clear();
  }

  @Override
  public Set<K> keySet() {
    return views().keys();
  }

  @Override
  public Collection<V> values() {
    return views().values();
  }

  @Override
  public Set<Map.Entry<K, V>> entrySet() {
    return views().entries();
  }

  private Views<K, V> views() {
    return new Views<>(
        this,
        () ->
            table.iterator((key, value) -> new SimpleImmutableEntry<>(unmask(key), unmask(value))));
  }
}
