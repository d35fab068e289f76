package io.refkit.cache;

import io.refkit.cache.internal.map.ReferenceTable;
import io.refkit.cache.internal.view.MapView;
import io.refkit.cache.internal.view.ReferenceMappings;
import java.util.AbstractMap;
import java.util.Collection;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentMap;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/**
 * Passes each call on to the one map view. It is no subclass of that, because on the module path a
 * method must be declared in an exported package to be reached by reflection or a method reference.
 */
abstract class TableMap<K extends @Nullable Object, V extends @Nullable Object>
    extends AbstractMap<K, V> implements ConcurrentMap<K, V> {
  private final ReferenceTable table;
  private final MapView<K, V> view;

  TableMap(ReferenceTable table, boolean allowsNull) {
    this.table = table;
    this.view = new MapView<>(new ReferenceMappings(table), allowsNull);
  }

  @Override
  public int size() {
    return view.size();
  }

  @Override
  public @Nullable V get(@Nullable Object key) {
    return key == null ? view.get(null) : MapView.unmask(table.get(key)); // the hot path, direct
  }

  @Override
  public @Nullable V getOrDefault(@Nullable Object key, @Nullable V defaultValue) {
    return view.getOrDefault(key, defaultValue);
  }

  @Override
  public boolean containsKey(@Nullable Object key) {
    return view.containsKey(key);
  }

  @Override
  public boolean containsValue(@Nullable Object value) {
    return view.containsValue(value);
  }

  @Override
  public @Nullable V put(K key, V value) {
    return MapView.unmask(table.put(view.mask(key, "key"), view.mask(value, "value")));
  }

  @Override
  public @Nullable V putIfAbsent(K key, V value) {
    return view.putIfAbsent(key, value);
  }

  @Override
  public @Nullable V replace(K key, V value) {
    return view.replace(key, value);
  }

  @Override
  public boolean replace(K key, V oldValue, V newValue) {
    return view.replace(key, oldValue, newValue);
  }

  @Override
  public @Nullable V remove(@Nullable Object key) {
    return MapView.unmask(table.remove(view.mask(key, "key")));
  }

  @Override
  public boolean remove(@Nullable Object key, @Nullable Object value) {
    return view.remove(key, value);
  }

  @Override
  public @Nullable V computeIfAbsent(K key, Function<? super K, ? extends @Nullable V> function) {
    return view.computeIfAbsent(key, function);
  }

  @Override
  public @Nullable V computeIfPresent(
      K key, BiFunction<? super K, ? super @NonNull V, ? extends @Nullable V> function) {
    return view.computeIfPresent(key, function);
  }

  @Override
  public @Nullable V compute(
      K key, BiFunction<? super K, ? super @Nullable V, ? extends @Nullable V> function) {
    return view.compute(key, function);
  }

  @Override
  public @Nullable V merge(
      K key,
      @NonNull V value,
      BiFunction<? super @NonNull V, ? super @NonNull V, ? extends @Nullable V> function) {
    return view.merge(key, value, function);
  }

  @Override
  public void replaceAll(BiFunction<? super K, ? super V, ? extends V> function) {
    view.replaceAll(function);
  }

  @Override
  public void clear() {
    view.clear();
  }

  @Override
  public Set<K> keySet() {
    return view.keySet();
  }

  @Override
  public Collection<V> values() {
    return view.values();
  }

  @Override
  public Set<Map.Entry<K, V>> entrySet() {
    return view.entrySet();
  }
}
