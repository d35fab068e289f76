package io.refkit.cache.internal.load;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.store.Store;
import io.refkit.cache.internal.view.Views;
import java.util.AbstractMap;
import java.util.Collection;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentMap;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * A cache as a map. Unconditional writes void a load of their key; those that depend on the present
 * value wait for it. Values compare by {@code equals}. Any thread may call every method.
 */
public final class CacheMap<K, V> extends AbstractMap<K, V> implements ConcurrentMap<K, V> {
  private final Store<K, V> store;
  private final Writes<K, V> writes;
  private final Loads<K, V> loads;

  /** Creates the view. */
  public CacheMap(Store<K, V> store, Writes<K, V> writes, Loads<K, V> loads) {
    this.store = store;
    this.writes = writes;
    this.loads = loads;
  }

  @Override
  public int size() {
    return (int) Math.min(store.size(), Integer.MAX_VALUE);
  }

  @Override
  public boolean containsKey(Object key) {
    return store.peek(key) != null;
  }

  @Override
  public boolean containsValue(Object value) {
    return super.containsValue(requireNonNull(value, "value"));
  }

  @Override
  public @Nullable V get(Object key) {
    return store.read(key);
  }

  @Override
  public @Nullable V put(K key, V value) {
    return writes.put(key, value);
  }

  @Override
  @SuppressWarnings("unchecked") // the key is only compared
  public @Nullable V remove(Object key) {
    return writes.remove((K) key);
  }

  @Override
  public void clear() {
    writes.clear();
  }

  @Override
  public @Nullable V putIfAbsent(K key, V value) {
    requireNonNull(value, "value");
    V present = store.read(key);
    return present != null ? present : setIf(key, Objects::isNull, value);
  }

  @Override
  public @Nullable V replace(K key, V value) {
    return setIf(key, Objects::nonNull, requireNonNull(value, "value"));
  }

  @Override
  public boolean replace(K key, V oldValue, V newValue) {
    return swap(key, requireNonNull(oldValue, "oldValue"), requireNonNull(newValue, "newValue"));
  }

  @Override
  @SuppressWarnings("unchecked") // the key is only compared
  public boolean remove(Object key, @Nullable Object value) {
    requireNonNull(key, "key");
    return value != null && swap((K) key, value, null);
  }

  /** Returns the value that was there, whether or not it passed the test. */
  private @Nullable V setIf(K key, Predicate<@Nullable V> test, V update) {
    return writes.<@Nullable V>exclusively(
        key,
        () -> {
          V present = store.peek(key);
          if (test.test(present)) {
            writes.set(key, update, 0);
          }
          return present;
        });
  }

  private boolean swap(K key, Object expected, @Nullable V update) {
    return writes.exclusively(
        key,
        () -> {
          boolean matches = expected.equals(store.peek(key));
          if (matches) {
            writes.set(key, update, 0);
          }
          return matches;
        });
  }

  @Override
  public @Nullable V computeIfAbsent(K key, Function<? super K, ? extends @Nullable V> function) {
    return loads.get(key, function);
  }

  @Override
  public @Nullable V computeIfPresent(
      K key, BiFunction<? super K, ? super V, ? extends @Nullable V> function) {
    requireNonNull(function, "function");
    return update(
        key, present -> present == null ? null : counted(() -> function.apply(key, present)));
  }

  @Override
  public @Nullable V compute(
      K key, BiFunction<? super K, ? super @Nullable V, ? extends @Nullable V> function) {
    requireNonNull(function, "function");
    return update(key, present -> counted(() -> function.apply(key, present)));
  }

  @Override
  public @Nullable V merge(
      K key, V value, BiFunction<? super V, ? super V, ? extends @Nullable V> function) {
    requireNonNull(value, "value");
    requireNonNull(function, "function");
    return update(
        key, present -> present == null ? value : counted(() -> function.apply(present, value)));
  }

  @Override
  public void replaceAll(BiFunction<? super K, ? super V, ? extends V> function) {
    requireNonNull(function, "function");
    for (K key : store.keys()) {
      update(
          key,
          present ->
              present == null ? null : requireNonNull(function.apply(key, present), "value"));
    }
  }

  private @Nullable V update(K key, UnaryOperator<@Nullable V> function) {
    return writes.<@Nullable V>exclusively(
        key,
        () -> {
          V result = function.apply(store.peek(key));
          writes.set(key, result, 0); // what it allocated says nothing of what it kept from before
          return result;
        });
  }

  /** Counts a function's call as a load, as Caffeine does. */
  private @Nullable V counted(Supplier<@Nullable V> call) {
    long start = store.loadStart();
    V result = null;
    try {
      result = call.get();
      return result;
    } finally {
      store.loaded(start, result != null);
    }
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
    return new Views<>(this, store::iterator);
  }
}
