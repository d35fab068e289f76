package io.refkit.cache.internal.size;

import java.util.Iterator;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A quick look at the top of a graph, which tells whether it is like the ones before it.
 *
 * <p>It follows fields, counts the elements of containers, and takes one element for all. It does
 * not know an object that it has met before. Its result, the <i>bulk</i>, is near the size only for
 * small trees, but grows with each text, array and collection that it passes.
 *
 * <p>The state is one {@code long}, so that nothing is allocated: the bulk, above a bit that says
 * that the graph was not proven fixed, above the number of visits that are left.
 */
final class Probe {
  /** Enough for a wide bean. It also bounds the recursion. */
  private static final int VISITS = 48;

  private static final long VISITS_MASK = 0x7F;
  private static final long UNPROVEN = 0x80;
  private static final int BULK_SHIFT = 8;

  /** Keeps the bulk from overflowing, whatever is added up. */
  private static final long MOST_ADDED = 1L << 46;

  /** A container of up to so many elements may be a tuple, of which each part differs. */
  private static final int TUPLE = 4;

  private static final int SMALL_MAP = 8;

  /** Stands for the slot or the node of an element. */
  private static final int ELEMENT_BYTES = 8;

  private Probe() {}

  static long of(Object root, Loaders loaders, int owner) {
    return open(root, 1, true, VISITS, loaders, owner);
  }

  static long bulk(long probe) {
    return probe >>> BULK_SHIFT;
  }

  /** Returns whether the probe saw the whole graph, and all of it is immutable. */
  static boolean isFixed(long probe) {
    return (probe & UNPROVEN) == 0;
  }

  private static long visit(
      @Nullable Object object, long weight, boolean top, long state, Loaders loaders, int owner) {
    if (object == null) {
      return state;
    }
    long bytes = Flat.bytes(object);
    if (bytes > 0) {
      return add(state, bytes, weight);
    }
    return (state & VISITS_MASK) == 0
        ? state | UNPROVEN
        : open(object, weight, top, state - 1, loaders, owner);
  }

  /** A container is entered only at the {@code top}, which is outside any other. */
  private static long open(
      Object object, long weight, boolean top, long before, Loaders loaders, int owner) {
    Shape shape = Shapes.of(object.getClass());
    long state = add(before, shape.bytes(), weight);
    if (shape.traits != 0
        || (object instanceof Class<?> type && loaders.isUnloadable(type, owner))
        || (!shape.permanent && loaders.isUnloadable(shape.type, owner))) {
      state |= UNPROVEN;
    }
    for (int i = 0; i < shape.fields.length; i++) {
      state = visit(shape.read(object, i), weight, top, state, loaders, owner);
    }
    if (shape.container != null) {
      return enter(object, shape.container, weight, top, state, loaders, owner);
    }
    JdkValue value = shape.value;
    if (value != null) {
      state = add(state, value.innerBytes(object), weight);
      state |= value.traitsOf(object) == 0 ? 0 : UNPROVEN;
      state = visit(value.first(object), weight, top, state, loaders, owner);
      state = visit(value.second(object), weight, top, state, loaders, owner);
    }
    return state;
  }

  private static long enter(
      Object object,
      Container container,
      long weight,
      boolean top,
      long before,
      Loaders loaders,
      int owner) {
    if (!container.canRead(object)) {
      return before;
    }
    int count = container.count(object);
    long state = add(before, (long) count * ELEMENT_BYTES, weight);
    if (count == 0) {
      return state;
    } else if (!top) {
      return state | UNPROVEN;
    } else if (container.isIndexed()) {
      if (count > TUPLE) {
        Object last = container.get(object, count - 1);
        return visit(last, count, false, state, loaders, owner) | UNPROVEN;
      }
      for (int i = 0; i < count; i++) {
        state = visit(container.get(object, i), 1, false, state, loaders, owner);
      }
      return state;
    }
    // A small map may be a bean by another name. Of any other, the first element stands for all.
    int take = count <= (container.isMap() ? SMALL_MAP : TUPLE) ? count : 1;
    Iterator<?> elements = container.iterator(object);
    for (int i = 0; i < take && elements.hasNext(); i++) {
      Object element = elements.next();
      if (container.isMap()) {
        if (container.traits == 0) {
          state = visit(((Map.Entry<?, ?>) element).getKey(), 1, false, state, loaders, owner);
        }
        element = ((Map.Entry<?, ?>) element).getValue();
      }
      state = visit(element, take == count ? 1 : count, false, state, loaders, owner);
    }
    return take == count ? state : state | UNPROVEN;
  }

  private static long add(long state, long bytes, long weight) {
    long added = weight == 1 ? bytes : Math.min(bytes, Integer.MAX_VALUE) * weight;
    return state + (Math.min(added, MOST_ADDED) << BULK_SHIFT);
  }
}
