package io.refkit.cache.internal.size;

import io.refkit.core.internal.walk.Container;
import io.refkit.core.internal.walk.Contents;
import io.refkit.core.internal.walk.Flat;
import io.refkit.core.internal.walk.Inspector;
import io.refkit.core.internal.walk.JdkValue;
import io.refkit.core.internal.walk.Shape;
import io.refkit.core.internal.walk.Shapes;
import io.refkit.core.internal.walk.Slot;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Iterator;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * A quick look at the top of a graph, which tells whether it is like the ones before it. Any thread
 * may use it.
 *
 * <p>It follows fields, counts the elements of containers, and looks into the short ones. It does
 * not know an object that it has met before. Its result, the <i>bulk</i>, is not the size, but
 * grows with each text, array and collection that it passes. A <i>deep</i> look also takes one
 * element of each long container, at random, for all of them.
 *
 * <p>The state is one {@code long}, so that nothing is allocated. From the top, it has the bulk,
 * the bytes that are proven fixed, three bits, and the number of visits that are left.
 */
final class Probe {
  /** Enough for a wide bean. It also bounds the recursion. */
  private static final int VISITS = 48;

  private static final long VISITS_MASK = 0x3F;
  private static final long DEEP = 1 << 6;

  /** Set within a container. One inside it is counted, but not entered. */
  private static final long INSIDE = 1 << 7;

  /** Set once the graph has proven not to be small and fixed, or a part was left out. */
  private static final long UNPROVEN = 1 << 8;

  private static final int PROVEN_SHIFT = 9;
  private static final long PROVEN_MASK = 0x7FF;
  private static final int BULK_SHIFT = 20;

  /** Keeps the bulk from overflowing. */
  private static final long MOST_ADDED = 1L << 32;

  /** A container of up to so many elements may be a tuple, of which each part differs. */
  private static final int TUPLE = 4;

  /** The same for a row of plain values, or a map, which may be a bean by another name. */
  private static final int ROW = 8;

  /** Stands for an element: more than a box, less than a record with its strings. */
  private static final int ELEMENT_BYTES = 64;

  /** A smaller part of an element adds no bulk, so that short and long containers count alike. */
  private static final int NOTABLE = 1024;

  /** A string and the header of its array. Its coding is not worth finding out. */
  private static final int STRING_BYTES = 40;

  final Loaders loaders;

  Probe(Loaders loaders) {
    this.loaders = loaders;
  }

  long look(Object root, int owner) {
    return open(root, 1, VISITS, owner);
  }

  long deepBulk(Object root, int owner) {
    return bulk(open(root, 1, VISITS | DEEP | UNPROVEN, owner));
  }

  /** Returns the bulk of a look, which is positive. */
  static long bulk(long look) {
    return (look >>> BULK_SHIFT) + 1;
  }

  /** Returns whether a look saw the whole graph, and that is immutable and has few bytes. */
  static boolean isSmallAndFixed(long look) {
    return (look & UNPROVEN) == 0;
  }

  private long visit(@Nullable Object object, int weight, long state, int owner) {
    if (object instanceof String text) {
      return add(state, (long) STRING_BYTES + text.length(), weight);
    }
    return object == null ? state : open(object, weight, state, owner);
  }

  private long open(Object object, int weight, long before, int owner) {
    Shape shape = Shapes.of(object.getClass());
    if (shape.flat) {
      return add(before, Flat.bytes(object), weight);
    } else if ((before & VISITS_MASK) == 0) {
      return before | UNPROVEN;
    }
    long state = before - 1;
    if (shape.traits != 0 || loaders.keepsUnloadable(object, shape, owner)) {
      state |= UNPROVEN;
    }
    state = add(state, shape.bytes(), weight);
    for (Slot slot : shape.slots) {
      if (slot.role() != Slot.Role.INDEX_ARRAY) {
        state = visit(slot.read(object), weight, state, owner);
      }
    }
    if (shape.container != null) {
      return count(object, shape.container, weight, state, owner);
    } else if (shape.inspector != null && !shape.inspector.locks()) {
      return inspect(object, shape.inspector, weight, state, owner);
    }
    return shape.value == null ? state : unwrap(object, shape.value, weight, state, owner);
  }

  private long inspect(Object object, Inspector inspector, int weight, long before, int owner) {
    try {
      Contents contents = inspector.inspect(object, true);
      long state = add(before, contents.bytes(), weight);
      for (Object part : contents.parts()) {
        state = visit(part, weight, state, owner);
      }
      return state;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private long unwrap(Object object, JdkValue value, int weight, long before, int owner) {
    long state = add(before, value.innerBytes(object), weight);
    state |= value.traitsOf(object) == 0 ? 0 : UNPROVEN;
    state = visit(value.first(object), weight, state, owner);
    return visit(value.second(object), weight, state, owner);
  }

  private long count(Object object, Container container, int weight, long before, int owner) {
    if (!container.canRead(object)) {
      return before;
    }
    int count = container.count(object);
    long state = addBulk(before, (long) count * ELEMENT_BYTES, weight);
    if (count == 0) {
      return state;
    } else if ((state & INSIDE) != 0 || (count > ROW && (state & DEEP) == 0)) {
      return state | UNPROVEN;
    }
    state =
        container.isIndexed()
            ? index(object, container, count, state | INSIDE, owner)
            : iterate(object, container, count, state | INSIDE, owner);
    return state & ~INSIDE;
  }

  private long index(Object object, Container container, int count, long before, int owner) {
    if (count <= ROW && isTuple(object, container, count, isSmallAndFixed(before))) {
      long state = before;
      for (int i = 0; i < count; i++) {
        state = visit(container.get(object, i), 1, state, owner);
      }
      return state;
    } else if ((before & DEEP) == 0) {
      return before | UNPROVEN;
    }
    Object any = container.get(object, ThreadLocalRandom.current().nextInt(count));
    return visit(any, count, before, owner);
  }

  private static boolean isTuple(Object object, Container container, int count, boolean provable) {
    Object first = container.get(object, 0);
    Object last = container.get(object, count - 1);
    return count == 1
        || (provable && count <= TUPLE)
        || first == null
        || last == null
        || first.getClass() != last.getClass()
        || Shapes.of(last.getClass()).flat;
  }

  private long iterate(Object object, Container container, int count, long before, int owner) {
    int take = count <= ROW ? count : 1;
    long state = before;
    Iterator<?> elements = container.iterator(object);
    for (int i = 0; i < take; i++) {
      Object element = elements.next();
      if (container.isMap()) {
        Map.Entry<?, ?> entry = (Map.Entry<?, ?>) element;
        state = isSmallAndFixed(state) ? visit(entry.getKey(), 1, state, owner) : state;
        element = entry.getValue();
      }
      state = visit(element, take == count ? 1 : count, state, owner);
    }
    return state;
  }

  private static long add(long before, long bytes, int weight) {
    long state = before;
    if (isSmallAndFixed(state)) {
      boolean small = ((state >>> PROVEN_SHIFT) & PROVEN_MASK) + bytes <= Charge.NEGLIGIBLE;
      state += small ? bytes << PROVEN_SHIFT : UNPROVEN;
    }
    return addBulk(state, bytes, weight);
  }

  private static long addBulk(long state, long bytes, int weight) {
    if ((state & (INSIDE | DEEP)) == INSIDE && bytes < NOTABLE) {
      return state;
    }
    long added = Math.min(bytes, Integer.MAX_VALUE) * weight;
    return state + (Math.min(added, MOST_ADDED) << BULK_SHIFT);
  }
}
