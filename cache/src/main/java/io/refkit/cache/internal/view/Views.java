package io.refkit.cache.internal.view;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.table.Cursor;
import io.refkit.cache.internal.table.Expected;
import io.refkit.cache.internal.table.Node;
import io.refkit.cache.internal.table.Nulls;
import java.io.Serial;
import java.util.AbstractCollection;
import java.util.AbstractMap;
import java.util.Collection;
import java.util.Iterator;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.Set;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.function.BiFunction;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Live, weakly consistent views of a map. They remove through the map and cannot add. */
@SuppressWarnings("NullAway") // a key or a value is null only where the map allows that
final class Views<K, V> {
  /** A key whose entry changes more often than this during its removal is being written. */
  private static final int MOST_RETESTS = 8;

  private final Map<K, V> map;
  private final boolean allowsNull;
  private final Mappings mappings;

  Views(Map<K, V> map, Mappings mappings, boolean allowsNull) {
    this.map = map;
    this.mappings = mappings;
    this.allowsNull = allowsNull;
  }

  private Object mask(@Nullable Object object, String what) {
    return Nulls.mask(object, allowsNull, what);
  }

  /**
   * Removes the mappings that a test picks.
   *
   * @param byValue whether to leave a mapping alone that has changed since it was judged
   * @param all whether to go on after the first
   */
  private <T> boolean removeWhere(
      BiFunction<K, V, T> part, Predicate<? super T> doomed, boolean byValue, boolean all) {
    requireNonNull(doomed, "filter");
    boolean removed = false;
    for (Walk<T> walk = new Walk<>(part, true); (all || !removed) && walk.hasNext(); ) {
      Object key = walk.key;
      Object value = walk.value;
      Node node = walk.node;
      removed |=
          doomed.test(walk.next())
              && (remove(node, key, byValue ? value : Expected.ANY)
                  || (byValue && mappings.givesCopies() && removeCopy(key, part, doomed)));
    }
    if (all) {
      mappings.removeStale(
          byValue ? null : key -> doomed.test(part.apply(Nulls.unmask(key), null)));
    }
    return removed;
  }

  /** Tests a key's value again, since it may only have been packed or unpacked, and lack equals. */
  private <T> boolean removeCopy(
      Object key, BiFunction<K, V, T> part, Predicate<? super T> doomed) {
    for (int i = 0; i < MOST_RETESTS; i++) {
      Node node = mappings.table().find(key, mappings.table().hash(key));
      Object value = node == null ? null : mappings.hiddenValueOf(node);
      if (value == null || !doomed.test(part.apply(Nulls.unmask(key), Nulls.unmask(value)))) {
        return false;
      } else if (remove(node, key, value)) {
        return true;
      }
    }
    return false;
  }

  /** By identity first, so that a key which has changed can leave too. */
  private boolean remove(Node node, @Nullable Object key, Object expected) {
    if (mappings.remove(node, expected)) {
      return true;
    } else if (key == null) {
      return false;
    }
    return expected == Expected.ANY
        ? mappings.exchange(key, expected, null) != null
        : map.remove(Nulls.unmask(key), Nulls.unmask(expected));
  }

  private boolean isAsked(@Nullable Object object) {
    return object != null || allowsNull;
  }

  private <T> Spliterator<T> split(Iterator<T> iterator, int more) {
    int nonNull = allowsNull ? 0 : Spliterator.NONNULL;
    return Spliterators.spliterator(iterator, map.size(), Spliterator.CONCURRENT | nonNull | more);
  }

  private final class Walk<T> implements Iterator<T> {
    private final Cursor cursor = new Cursor(mappings.table());
    private final BiFunction<K, V, T> part;
    private final boolean withHidden;
    @Nullable Node node;
    @Nullable Object key;
    @Nullable Object value;
    private @Nullable Node last;

    /** Dropped at the end, so that a finished iterator keeps no weak key alive. */
    private @Nullable Object lastKey;

    Walk(BiFunction<K, V, T> part) {
      this(part, false);
    }

    Walk(BiFunction<K, V, T> part, boolean withHidden) {
      this.part = part;
      this.withHidden = withHidden;
    }

    @Override
    public boolean hasNext() {
      while (value == null && (node = cursor.next()) != null) {
        key = node.key();
        if (key != null) {
          value = withHidden ? mappings.hiddenValueOf(node) : mappings.valueOf(node);
        }
      }
      if (value == null) {
        key = null;
        lastKey = null;
      }
      return value != null;
    }

    @Override
    public T next() {
      if (!hasNext()) {
        throw new NoSuchElementException();
      }
      T next = part.apply(Nulls.unmask(key), Nulls.unmask(value));
      last = node;
      lastKey = key;
      key = null;
      value = null;
      return next;
    }

    @Override
    public void remove() {
      if (last == null) {
        throw new IllegalStateException("remove() must follow a call of next()");
      }
      Views.this.remove(last, lastKey != null ? lastKey : last.key(), Expected.ANY);
      last = null;
    }
  }

  private final class WriteThrough extends AbstractMap.SimpleEntry<K, V> {
    @Serial private static final long serialVersionUID = 1;

    WriteThrough(K key, V value) {
      super(key, value);
    }

    @Override
    public V setValue(V value) {
      map.put(getKey(), value);
      return super.setValue(value);
    }

    @Serial
    private Object writeReplace() {
      return new AbstractMap.SimpleEntry<>(this);
    }
  }

  /** What the three views have in common: each is one part of every mapping. */
  private abstract class View<T> extends AbstractCollection<T> {
    abstract T part(K key, V value);

    /** Returns whether an element stands for the mapping's value too. */
    boolean hasValue() {
      return true;
    }

    @Override
    public final Iterator<T> iterator() {
      return new Walk<>(this::part);
    }

    @Override
    public final int size() {
      return map.size();
    }

    @Override
    public final void clear() {
      map.clear();
    }

    @Override
    public final boolean containsAll(Collection<?> elements) {
      for (Object element : elements) {
        if (!isAsked(element) || !contains(element)) {
          return false;
        }
      }
      return true;
    }

    @Override
    public final boolean removeIf(Predicate<? super T> filter) {
      return removeWhere(this::part, filter, hasValue(), true);
    }

    @Override
    public final boolean retainAll(Collection<?> elements) {
      requireNonNull(elements, "elements");
      return removeIf(element -> !elements.contains(element));
    }
  }

  private abstract class SetView<T> extends View<T> implements Set<T> {
    @Override
    public final boolean removeAll(Collection<?> elements) {
      if (mappings.comparesKeysByEquals() && elements instanceof Set && elements.size() > size()) {
        return removeIf(elements::contains);
      }
      boolean removed = false;
      for (Object element :
          elements) { // by the map's equivalence, which the collection may not share

        removed |= isAsked(element) && remove(element);
      }
      return removed;
    }

    @Override
    public final Spliterator<T> spliterator() {
      return split(iterator(), Spliterator.DISTINCT);
    }

    @Override
    public final boolean equals(@Nullable Object other) {
      try {
        return other == this
            || (other instanceof Set<?> set && set.size() == size() && containsAll(set));
      } catch (ClassCastException foreignKey) {
        return false;
      }
    }

    @Override
    public final int hashCode() {
      int sum = 0;
      for (T element : this) {
        sum += Objects.hashCode(element);
      }
      return sum;
    }
  }

  final class Keys extends SetView<K> {
    @Override
    K part(K key, V value) {
      return key;
    }

    @Override
    boolean hasValue() {
      return false;
    }

    @Override
    public boolean contains(Object key) {
      return map.containsKey(key);
    }

    @Override
    public boolean remove(Object key) {
      return mappings.exchange(mask(key, "key"), Expected.ANY, null) != null;
    }
  }

  final class Entries extends SetView<Map.Entry<K, V>> {
    @Override
    Map.Entry<K, V> part(K key, V value) {
      return new WriteThrough(key, value);
    }

    @Override
    public boolean contains(Object candidate) {
      if (candidate instanceof Map.Entry<?, ?> entry
          && isAsked(entry.getKey())
          && isAsked(entry.getValue())) {
        Object stored = mappings.peek(mask(entry.getKey(), "key"));
        return stored != null && mappings.matches(mask(entry.getValue(), "value"), stored);
      }
      return false;
    }

    @Override
    public boolean remove(Object candidate) {
      return candidate instanceof Map.Entry<?, ?> entry
          && isAsked(entry.getKey())
          && map.remove(entry.getKey(), entry.getValue());
    }
  }

  final class Values extends View<V> {
    @Override
    V part(K key, V value) {
      return value;
    }

    @Override
    public boolean contains(Object value) {
      return isAsked(value) && map.containsValue(value);
    }

    @Override
    public boolean remove(Object value) {
      return isAsked(value)
          && removeWhere(
              this::part,
              each -> mappings.matches(mask(value, "value"), mask(each, "value")),
              true,
              false);
    }

    @Override
    public boolean removeAll(Collection<?> values) {
      return removeIf(values::contains);
    }

    @Override
    public Spliterator<V> spliterator() {
      return split(iterator(), 0);
    }
  }
}
