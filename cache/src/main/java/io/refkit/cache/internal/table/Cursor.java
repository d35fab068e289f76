package io.refkit.cache.internal.table;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/**
 * Walks a table's arrays, each as it finds it. It holds the next key and value. One thread only.
 */
final class Cursor<T> implements Iterator<T> {
  private final Table table;
  private final BiFunction<Object, Object, T> view;
  private final Deque<Node> crowd = new ArrayDeque<>(0);
  private Node[] slots = {};
  private int nextSegment;
  private int nextSlot;
  private @Nullable T next;

  Cursor(Table table, BiFunction<Object, Object, T> view) {
    this.table = table;
    this.view = view;
  }

  @Override
  public boolean hasNext() {
    for (Node node; next == null && (node = nextNode()) != null; ) {
      Object key = node.key();
      Object value = key == null ? null : table.unwrap(node.value);
      if (key != null && value != null) {
        next = view.apply(key, value);
      }
    }
    return next != null;
  }

  @Override
  public T next() {
    if (!hasNext()) {
      throw new NoSuchElementException();
    }
    T result = requireNonNull(next);
    next = null;
    return result;
  }

  /** Returns the next node, alive or not, or null at the end. */
  @Nullable Node nextNode() {
    while (crowd.isEmpty()) {
      if (nextSlot == slots.length) {
        if (nextSegment == Table.SEGMENTS) {
          return null;
        }
        slots = table.array(nextSegment++);
        nextSlot = 0;
      }
      Node node = Segment.slot(slots, nextSlot++);
      if (node instanceof Crowd members) {
        members.addMembersTo(crowd);
      } else if (node != null) {
        return node;
      }
    }
    return crowd.poll();
  }
}
