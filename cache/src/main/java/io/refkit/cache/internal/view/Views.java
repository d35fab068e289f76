package io.refkit.cache.internal.view;

import static java.util.Objects.requireNonNull;

import java.util.AbstractCollection;
import java.util.AbstractMap;
import java.util.AbstractSet;
import java.util.Collection;
import java.util.Iterator;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.Spliterator;
import java.util.Spliterators;
import java.util.concurrent.ConcurrentMap;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Live, weakly consistent views of a concurrent map. They remove through the map and cannot add.
 *
 * @param map the map
 * @param mappings a source of fresh iterators over its living mappings
 */
public record Views<K, V>(ConcurrentMap<K, V> map, Supplier<Iterator<Map.Entry<K, V>>> mappings) {
  /** Returns the keys. */
  public Set<K> keys() {
    return new Keys();
  }

  /** Returns the values. */
  public Collection<V> values() {
    return new Values();
  }

  /** Returns the entries, whose {@code setValue} writes through. */
  public Set<Map.Entry<K, V>> entries() {
    return new Entries();
  }

  /** Leaves a mapping alone that changed after it was judged. */
  private boolean removeWhere(Predicate<Map.Entry<K, V>> doomed) {
    boolean removed = false;
    for (Map.Entry<K, V> entry : entries()) {
      removed |= doomed.test(entry) && map.remove(entry.getKey(), entry.getValue());
    }
    return removed;
  }

  private static <T> Spliterator<T> split(Iterator<T> iterator) {
    return Spliterators.spliteratorUnknownSize(iterator, Spliterator.CONCURRENT);
  }

  private final class Walk<T> implements Iterator<T> {
    private final Iterator<Map.Entry<K, V>> source = mappings.get();
    private final Function<Map.Entry<K, V>, T> part;
    private Map.@Nullable Entry<K, V> last;

    Walk(Function<Map.Entry<K, V>, T> part) {
      this.part = part;
    }

    @Override
    public boolean hasNext() {
      return source.hasNext();
    }

    @Override
    public T next() {
      last = source.next();
      return part.apply(last);
    }

    @Override
    public void remove() {
      if (last == null) {
        throw new IllegalStateException("remove() must follow a call of next()");
      }
      map.remove(last.getKey());
      last = null;
    }
  }

  @SuppressWarnings("serial") // it inherits Serializable, but the maps are not
  private final class WriteThrough extends AbstractMap.SimpleEntry<K, V> {
    WriteThrough(Map.Entry<K, V> entry) {
      super(entry);
    }

    @Override
    public V setValue(V value) {
      map.put(getKey(), value);
      return super.setValue(value);
    }
  }

  private abstract class SetView<T> extends AbstractSet<T> {
    @Override
    public int size() {
      return map.size();
    }

    @Override
    public void clear() {
      map.clear();
    }

    @Override
    public Spliterator<T> spliterator() {
      return split(iterator()); // not DISTINCT: a key that is put back may be met again
    }
  }

  private final class Keys extends SetView<K> {
    @Override
    public Iterator<K> iterator() {
      return new Walk<>(Map.Entry::getKey);
    }

    @Override
    public boolean contains(Object key) {
      return map.containsKey(key);
    }

    @Override
    public boolean remove(Object key) {
      // remove(key) alone cannot tell a null value from no mapping.
      return map.remove(key, null) || map.remove(key) != null;
    }

    @Override
    public boolean removeAll(Collection<?> keys) {
      boolean removed = false;
      for (Object key : keys) { // by the map's equivalence, whichever collection is larger
        removed |= remove(key);
      }
      return removed;
    }
  }

  private final class Entries extends SetView<Map.Entry<K, V>> {
    @Override
    public Iterator<Map.Entry<K, V>> iterator() {
      return new Walk<>(WriteThrough::new);
    }

    @Override
    @SuppressWarnings("unchecked") // the marker is only compared
    public boolean contains(Object candidate) {
      return candidate instanceof Map.Entry<?, ?> entry
          && Objects.equals(entry.getValue(), map.getOrDefault(entry.getKey(), (V) this));
    }

    @Override
    public boolean remove(Object candidate) {
      return candidate instanceof Map.Entry<?, ?> entry
          && map.remove(entry.getKey(), entry.getValue());
    }

    @Override
    public boolean removeIf(Predicate<? super Map.Entry<K, V>> filter) {
      return removeWhere(filter::test);
    }
  }

  private final class Values extends AbstractCollection<V> {
    @Override
    public Iterator<V> iterator() {
      return new Walk<>(Map.Entry::getValue);
    }

    @Override
    public int size() {
      return map.size();
    }

    @Override
    public void clear() {
      map.clear();
    }

    @Override
    public boolean removeIf(Predicate<? super V> filter) {
      requireNonNull(filter);
      return removeWhere(entry -> filter.test(entry.getValue()));
    }

    @Override
    public Spliterator<V> spliterator() {
      return split(iterator());
    }
  }
}
