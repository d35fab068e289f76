package io.refkit.cache.internal.view;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.table.Cursor;
import io.refkit.cache.internal.table.Expected;
import io.refkit.cache.internal.table.Node;
import io.refkit.cache.internal.table.Nulls;
import io.refkit.core.internal.support.Classes;
import java.util.AbstractMap;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentMap;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/**
 * The {@link ConcurrentMap} of every map and cache. Values compare by {@code equals}. Where nulls
 * are allowed they are stored as a marker, and mean what they mean to {@link HashMap}.
 */
public final class MapView<K extends @Nullable Object, V extends @Nullable Object>
    extends AbstractMap<K, V> implements ConcurrentMap<K, V> {

  static {
    Classes.initialize(Nulls.class);
  }

  final Mappings mappings;
  private final boolean allowsNull;

  /** Creates the view. */
  public MapView(Mappings mappings, boolean allowsNull) {
    this.mappings = mappings;
    this.allowsNull = allowsNull;
  }

  /** Returns a key or a value as it is stored. */
  public Object mask(@Nullable Object object, String what) {
    return Nulls.mask(object, allowsNull, what);
  }

  /** Undoes {@link #mask}. */
  @SuppressWarnings("TypeParameterUnusedInFormals")
  public static <T> @Nullable T unmask(@Nullable Object stored) {
    return Nulls.unmask(stored);
  }

  @Override
  public int size() {
    return (int) Math.min(mappings.table().size(), Integer.MAX_VALUE);
  }

  @Override
  public @Nullable V get(@Nullable Object key) {
    return unmask(mappings.get(mask(key, "key")));
  }

  @Override
  public @Nullable V getOrDefault(@Nullable Object key, @Nullable V defaultValue) {
    Object stored = mappings.get(mask(key, "key"));
    return stored == null ? defaultValue : unmask(stored);
  }

  @Override
  public boolean containsKey(@Nullable Object key) {
    return mappings.peek(mask(key, "key")) != null;
  }

  @Override
  public boolean containsValue(@Nullable Object value) {
    Object wanted = mask(value, "value");
    Cursor all = new Cursor(mappings.table());
    for (Node node; (node = all.next()) != null; ) {
      Object stored = mappings.valueOf(node);
      if (stored != null && mappings.matches(wanted, stored)) {
        return true;
      }
    }
    return false;
  }

  @Override
  public @Nullable V put(K key, V value) {
    return unmask(mappings.exchange(mask(key, "key"), Expected.ANY, mask(value, "value")));
  }

  @Override
  public @Nullable V putIfAbsent(K key, V value) {
    Object masked = mask(key, "key");
    Object update = mask(value, "value");
    for (Object present = mappings.occupant(masked); ; ) {
      if (present != null && present != Nulls.NULL) {
        return unmask(present);
      }
      Object expected = present;
      present = mappings.exchange(masked, expected, update);
      if (present == expected) {
        return null;
      }
    }
  }

  @Override
  public @Nullable V replace(K key, V value) {
    return unmask(mappings.exchange(mask(key, "key"), Expected.PRESENT, mask(value, "value")));
  }

  @Override
  public boolean replace(K key, V oldValue, V newValue) {
    return swap(mask(key, "key"), mask(oldValue, "value"), mask(newValue, "value"));
  }

  @Override
  public @Nullable V remove(@Nullable Object key) {
    return unmask(mappings.exchange(mask(key, "key"), Expected.ANY, null));
  }

  @Override
  public boolean remove(@Nullable Object key, @Nullable Object value) {
    Object masked = mask(key, "key");
    return (value != null || allowsNull) && swap(masked, mask(value, "value"), null);
  }

  /** Compares by equals outside the table, which then only has to compare by identity. */
  private boolean swap(Object key, Object expected, @Nullable Object update) {
    Object present = mappings.settled(key);
    while (present != null && mappings.matches(expected, present)) {
      Object seen = present;
      present = mappings.exchange(key, seen, update);
      if (mappings.isSame(seen, present)) {
        return true;
      }
    }
    return false;
  }

  @Override
  public @Nullable V computeIfAbsent(K key, Function<? super K, ? extends @Nullable V> function) {
    requireNonNull(function, "function");
    V present = get(key);
    if (present == null) {
      return computeAbsent(key, function);
    }
    mappings.found();
    return present;
  }

  private @Nullable V computeAbsent(K key, Function<? super K, ? extends @Nullable V> function) {
    if (!allowsNull) {
      return unmask(mappings.computeIfAbsent(mask(key, "key"), () -> function.apply(key)));
    }
    return unmask(
        mappings.compute(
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
        mappings.computeIfPresent(
            mask(key, "key"),
            stored -> {
              V present = unmask(stored);
              return present == null ? stored : mappings.make(() -> function.apply(key, present));
            }));
  }

  @Override
  public @Nullable V compute(
      K key, BiFunction<? super K, ? super @Nullable V, ? extends @Nullable V> function) {
    requireNonNull(function, "function");
    return unmask(
        mappings.compute(
            mask(key, "key"), stored -> mappings.make(() -> function.apply(key, unmask(stored)))));
  }

  @Override
  public @Nullable V merge(
      K key,
      @NonNull V value,
      BiFunction<? super @NonNull V, ? super @NonNull V, ? extends @Nullable V> function) {
    requireNonNull(value, "value");
    requireNonNull(function, "function");
    return unmask(
        mappings.compute(
            mask(key, "key"),
            stored -> {
              V present = unmask(stored);
              return present == null ? value : mappings.make(() -> function.apply(present, value));
            }));
  }

  @Override
  public void replaceAll(BiFunction<? super K, ? super V, ? extends V> function) {
    requireNonNull(function, "function");
    for (K key : keySet()) {
      mappings.computeIfPresent(
          mask(key, "key"),
          stored -> stored == null ? null : mask(function.apply(key, unmask(stored)), "value"));
    }
  }

  @Override
  public void clear() {
    mappings.clear();
  }

  @Override
  public Set<K> keySet() {
    return new Views<>(this, mappings, allowsNull).new Keys();
  }

  @Override
  public Collection<V> values() {
    return new Views<>(this, mappings, allowsNull).new Values();
  }

  @Override
  public Set<Map.Entry<K, V>> entrySet() {
    return new Views<>(this, mappings, allowsNull).new Entries();
  }
}
