package io.refkit.cache.internal.size;

import io.refkit.core.internal.walk.Container;
import io.refkit.core.internal.walk.Contents;
import io.refkit.core.internal.walk.Flat;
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
 * One quick pass over the top of a graph, by one thread, to compare it with earlier graphs.
 *
 * <p>It follows fields, counts the elements of containers, and enters the short ones. It keeps no
 * set of visited objects, so its <i>score</i> is not the size, but it grows with each string, array
 * and collection. A <i>deep</i> scan also samples one element of each long container.
 */
final class Scan {
  /** Enough for a wide bean. It also bounds the recursion. */
  private static final int MAX_VISITS = 48;

  /** A container of up to this many elements may be a tuple, whose elements all differ. */
  private static final int TUPLE = 4;

  /** The limit for a row of plain values, or a map that stands in for a bean. */
  private static final int ROW = 8;

  /** The score of an element: more than a box, less than a record with its strings. */
  private static final int ELEMENT_BYTES = 64;

  /** A smaller part of an element is not scored, so that short and long containers score alike. */
  private static final int NOTABLE = 1024;

  /** A string and the header of its array. */
  private static final int STRING_BYTES = 40;

  private final ResidentLoaders loaders;
  private final int owner;
  private final boolean deep;
  private int visits;
  private long score = 1;

  /** The bytes so far. It passes {@link Charge#NEGLIGIBLE} when a part is mutable or skipped. */
  private long fixedBytes;

  /** A container within another is counted, but not entered. */
  private boolean inContainer;

  private Scan(ResidentLoaders loaders, int owner, boolean deep) {
    this.loaders = loaders;
    this.owner = owner;
    this.deep = deep;
  }

  static Scan shallow(Object root, ResidentLoaders loaders, int owner) {
    var scan = new Scan(loaders, owner, false);
    scan.visit(root, 1);
    return scan;
  }

  static Scan deep(Object root, ResidentLoaders loaders, int owner) {
    var scan = new Scan(loaders, owner, true);
    scan.markNotFixed();
    scan.visit(root, 1);
    return scan;
  }

  /** Returns the score, which is positive. */
  long score() {
    return score;
  }

  /** Returns whether the scan covered the whole graph, and found it immutable and small. */
  boolean isSmallAndFixed() {
    return fixedBytes <= Charge.NEGLIGIBLE;
  }

  private void markNotFixed() {
    fixedBytes = Charge.NEGLIGIBLE + 1;
  }

  /** The weight is the number of elements that the object was sampled from. */
  private void visit(@Nullable Object object, int weight) {
    if (object instanceof String text) {
      add((long) STRING_BYTES + text.length(), weight);
    } else if (object != null) {
      Shape shape = Shapes.of(object.getClass());
      if (shape.flat) {
        add(Flat.bytes(object), weight);
      } else if (visits++ < MAX_VISITS) {
        expand(object, shape, weight);
      } else {
        markNotFixed();
      }
    }
  }

  private void expand(Object object, Shape shape, int weight) {
    if (shape.traits != 0
        || (shape.value != null && shape.value.traitsOf(object) != 0)
        || loaders.keepsUnloadable(object, shape, owner)) {
      markNotFixed();
    }
    add(shape.bytes(), weight);
    for (Slot slot : shape.slots) {
      if (slot.role() != Slot.Role.INDEX_ARRAY) {
        visit(slot.read(object), weight);
      }
    }
    if (shape.container != null) {
      count(object, shape.container, weight);
    } else if (shape.value != null) {
      add(shape.value.innerBytes(object), weight);
      visit(shape.value.first(object), weight);
      visit(shape.value.second(object), weight);
    } else if (shape.inspector != null && !shape.inspector.locks()) {
      try {
        Contents contents = shape.inspector.inspect(object, true);
        add(contents.bytes(), weight);
        for (Object part : contents.parts()) {
          visit(part, weight);
        }
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }

  private void count(Object object, Container container, int weight) {
    int count = container.canRead(object) ? container.count(object) : 0;
    if (count == 0) {
      return;
    }
    addScore((long) count * ELEMENT_BYTES, weight);
    if (inContainer || (count > ROW && !deep)) {
      markNotFixed();
      return;
    }
    inContainer = true;
    if (!container.isIndexed()) {
      iterate(object, container, count);
    } else if (count <= ROW && isTuple(object, container, count)) {
      for (int i = 0; i < count; i++) {
        visit(container.get(object, i), 1);
      }
    } else if (deep) {
      visit(container.get(object, ThreadLocalRandom.current().nextInt(count)), count);
    } else {
      markNotFixed();
    }
    inContainer = false;
  }

  private boolean isTuple(Object object, Container container, int count) {
    Object first = container.get(object, 0);
    Object last = container.get(object, count - 1);
    return count == 1
        || (isSmallAndFixed() && count <= TUPLE)
        || first == null
        || last == null
        || first.getClass() != last.getClass()
        || Shapes.of(last.getClass()).flat;
  }

  private void iterate(Object object, Container container, int count) {
    int take = count <= ROW ? count : 1;
    Iterator<?> elements = container.iterator(object);
    for (int i = 0; i < take; i++) {
      Object element = elements.next();
      if (container.isMap()) {
        Map.Entry<?, ?> entry = (Map.Entry<?, ?>) element;
        visit(isSmallAndFixed() ? entry.getKey() : null, 1);
        element = entry.getValue();
      }
      visit(element, count / take);
    }
  }

  private void add(long bytes, int weight) {
    fixedBytes += bytes;
    addScore(bytes, weight);
  }

  private void addScore(long bytes, int weight) {
    if (!inContainer || deep || bytes >= NOTABLE) {
      score += Math.min(Math.min(bytes, Integer.MAX_VALUE) * weight, 1L << 32); // no overflow
    }
  }
}
