package io.refkit.core.internal.walk;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;

/** Reads the collections that cannot be iterated in place, by copying their references. */
final class Snapshots {
  /** Bounds the time and memory of a copy. A larger collection is guessed. */
  private static final int MAX_ELEMENTS = 1 << 16;

  private Snapshots() {}

  /** Takes the queue's own lock. The copy stands for a part of each node. */
  static Contents ofQueue(Collection<?> queue) {
    long locks = 4 * Layout.object(3, 8);
    long node = Layout.object(2, 0) - Layout.referenceBytes();
    int size = queue.size();
    return size > MAX_ELEMENTS
        ? Contents.unknown(size * Layout.object(2, 0))
        : Contents.of(locks + size * node, (Object) queue.toArray());
  }

  /**
   * Copies the values of a {@code WeakHashMap}, which it holds strongly. All its other ways of
   * reading expunge stale entries, which only the program's own threads may do.
   */
  static Contents ofWeakMap(Map<?, ?> map) {
    List<Object> values = new ArrayList<>();
    try {
      map.values()
          .spliterator()
          .forEachRemaining(
              value -> {
                if (values.size() == MAX_ELEMENTS) {
                  throw new IndexOutOfBoundsException(MAX_ELEMENTS);
                }
                values.add(value);
              });
    } catch (IndexOutOfBoundsException tooLarge) {
      return Contents.unknown(MAX_ELEMENTS * Layout.object(6, 4));
    }
    long table = Layout.references(Math.max(16, values.size())); // beside the copy
    long queue = 2 * Layout.object(2, 8);
    return Contents.of(
        table + queue + values.size() * Layout.object(6, 4), (Object) values.toArray());
  }
}
