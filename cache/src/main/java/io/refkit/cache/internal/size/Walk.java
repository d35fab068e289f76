package io.refkit.cache.internal.size;

import static io.refkit.cache.internal.size.Traits.APPLICATION;
import static io.refkit.cache.internal.size.Traits.CLASSES;
import static io.refkit.cache.internal.size.Traits.MUTABLE;
import static io.refkit.cache.internal.size.Traits.SAMPLED;
import static io.refkit.cache.internal.size.Traits.UNKNOWN;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One bounded walk over a graph, by one thread.
 *
 * <p>It goes level by level, and visits everything while its budget lasts. A container that is too
 * large for the rest of the budget is sampled, and so is a level that is too wide; each node of a
 * sample stands for those that were left out. That extrapolates lists and trees of any size. A long
 * chain cannot be sampled, and its end is unknown.
 */
final class Walk {
  /** What is guessed for a part that cannot be seen: a small collection with its elements. */
  static final long UNKNOWN_BYTES = 256;

  /** The least sample of a level. Its mean is within an eighth if sizes vary by their mean. */
  private static final int SAMPLE = 64;

  /** That of a container, which is dearer to get wrong. */
  private static final int ELEMENTS = 256;

  /** How far samples may go past the budget. With the next, what bounds the longest walk. */
  private static final int SAMPLED_NODES = 8192;

  private static final int MOST_STEPS = 100_000;

  /** A hash table is scanned for its elements only if it has no more empty slots than this. */
  private static final int MOST_EMPTY_SLOTS = 1 << 18;

  /** How far an iterator is moved for each element of a sample. */
  private static final int LONGEST_STRIDE = 16;

  /** What a look at a hash table's empty slots costs: so many of them count as one step. */
  private static final int SLOTS_A_STEP = 16;

  private final Nodes nodes;
  private final Sharing sharing;
  private final Loaders loaders;
  private final int owner;
  private final boolean again;
  private final int budget;
  private long steps;
  private int depth;

  /** Seeded alike in each walk, so that a graph that has not changed keeps its size. */
  private long random = 1;

  Walk(Nodes nodes, Sharing sharing, Loaders loaders, int owner, boolean again, int budget) {
    this.nodes = nodes;
    this.sharing = sharing;
    this.loaders = loaders;
    this.owner = owner;
    this.again = again;
    this.budget = budget;
  }

  /** Returns the nodes, each after its parent. */
  List<Node> from(Object root) {
    describe(nodes.add(root, System.identityHashCode(root), 1));
    List<Node> all = nodes.inOrder();
    List<Node> level = nodes.level;
    for (int next = 0; next < all.size(); depth++) {
      level.clear();
      for (; next < all.size(); next++) {
        if (all.get(next).shape != null) {
          level.add(all.get(next));
        }
      }
      List<Node> chosen = level.size() > Math.max(SAMPLE, room() / 2) ? thin(level) : level;
      for (int i = 0; i < chosen.size(); i++) {
        expand(chosen.get(i), chosen.size() - i);
      }
    }
    return all;
  }

  private int room() {
    return budget - nodes.inOrder().size();
  }

  /** Samples a level. Some nodes that are unlikely to be typical are kept as they are. */
  private List<Node> thin(List<Node> level) {
    List<Node> kept = new ArrayList<>();
    List<Node> rest = new ArrayList<>();
    for (Node node : level) {
      (kept.size() < SAMPLE / 2 && standsOut(node) ? kept : rest).add(node);
    }
    int take = Math.min(SAMPLE, rest.size());
    for (int i = 0; i < take; i++) {
      int from = i * rest.size() / take;
      int to = (i + 1) * rest.size() / take;
      int pick = from + nextInt(to - from);
      for (int j = from; j < to; j++) {
        rest.get(j).factor *= j == pick ? to - from : 0;
      }
      rest.get(pick).traits |= SAMPLED;
      kept.add(rest.get(pick));
    }
    return kept;
  }

  private static boolean standsOut(Node node) {
    Container container = node.shape == null ? null : node.shape.container;
    try {
      return node.meetings > 0
          || (container != null
              && container.canRead(node.object)
              && container.count(node.object) > ELEMENTS);
    } catch (RuntimeException changedMeanwhile) {
      return false;
    }
  }

  private void expand(Node node, int waiting) {
    Shape shape = node.shape;
    if (shape == null) {
      return;
    }
    if (room() <= -SAMPLED_NODES || depth >= budget || steps >= MOST_STEPS) {
      node.traits |= UNKNOWN | APPLICATION;
      node.unvisited = true;
    } else {
      try {
        readParts(node, shape, waiting);
      } catch (RuntimeException changedMeanwhile) {
        node.traits |= UNKNOWN | MUTABLE;
      }
    }
    if ((node.traits & UNKNOWN) != 0) {
      node.bytes += UNKNOWN_BYTES;
    }
  }

  private void readParts(Node node, Shape shape, int waiting) {
    Object object = node.object;
    for (Slot slot : shape.slots) {
      Object part = slot.read(object);
      if (slot.role() == Slot.Role.INDEX_ARRAY && part instanceof Object[] index) {
        node.bytes += Layout.references(index.length);
        continue;
      }
      Node child = visit(part, node, 1);
      if (child != null && !child.shared && slot.role() == Slot.Role.FROZEN_ARRAY) {
        child.traits &= ~MUTABLE;
      }
    }
    if (shape.value != null) {
      node.bytes += shape.value.innerBytes(object);
      node.traits |= shape.value.traitsOf(object);
      visit(shape.value.first(object), node, 1);
      visit(shape.value.second(object), node, 1);
    } else if (shape.container != null) {
      visit(shape.container.comparator(object), node, 1);
      if (shape.container.canRead(object)) {
        readElements(node, shape.container, waiting);
      } else {
        node.traits |= UNKNOWN;
      }
    }
  }

  private void readElements(Node node, Container container, int waiting) {
    int count = container.count(node.object);
    long capacity = container.capacity(node.object, count);
    node.bytes += container.innerBytes(count, capacity);
    if (count == 0) {
      return;
    }
    // Half of its share of the room is left for what the elements refer to.
    int quota = Math.max(Math.max(room(), 2 * ELEMENTS) / waiting / 2, 8);
    int take = count <= quota ? count : Math.min(quota, ELEMENTS);
    if (take < count) {
      node.traits |= SAMPLED;
    }
    if (container.isIndexed()) {
      for (long i = 0; i < take; i++) {
        int from = (int) (i * count / take);
        int width = (int) ((i + 1) * count / take) - from;
        visit(container.get(node.object, from + nextInt(width)), node, width);
      }
    } else if (capacity / count * take > MOST_EMPTY_SLOTS) {
      node.traits |= UNKNOWN;
    } else {
      steps += capacity / count * take / SLOTS_A_STEP;
      iterate(node, container, count, take);
    }
  }

  private void iterate(Node node, Container container, int count, int take) {
    double factor = (double) count / take;
    int stride = Math.min(count / take, LONGEST_STRIDE);
    Iterator<?> elements = container.iterator(node.object);
    for (int i = 0; i < take; i++) {
      int pick = nextInt(stride);
      for (int j = 0; j < stride && elements.hasNext(); j++, steps++) {
        Object element = elements.next();
        if (j != pick) {
          continue;
        }
        if (container.isMap()) {
          visit(((Map.Entry<?, ?>) element).getKey(), node, factor);
          visit(((Map.Entry<?, ?>) element).getValue(), node, factor);
        } else {
          visit(element, node, factor);
        }
      }
    }
  }

  /** Returns the object's node, if that is new. */
  private @Nullable Node visit(@Nullable Object object, Node from, double factor) {
    steps++;
    if (object == null || Flat.isCachedBox(object)) {
      return null;
    }
    int identity = System.identityHashCode(object);
    Node node = nodes.find(object, identity);
    if (node != null) {
      Nodes.meetAgain(node, from);
      return null;
    }
    node = nodes.add(object, identity, factor);
    node.parent = from;
    describe(node);
    return node;
  }

  /** Notes what can be told of an object without reading it. */
  private void describe(Node node) {
    Object object = node.object;
    Share share = sharing.find(node.identity);
    if (share != null) {
      node.claimed = share.isPaidBy(owner, again);
      if (!node.claimed) {
        node.shared = true;
        node.bytes = share.bytes;
        node.traits = (share.traits & ~APPLICATION) | SAMPLED; // to hold it is not to be part of it
        return;
      }
    }
    node.bytes = Flat.bytes(object);
    if (node.bytes > 0) {
      return;
    }
    Shape shape = Shapes.of(object.getClass());
    node.bytes = shape.bytes();
    node.traits = shape.traits;
    node.shape = shape.endsWalk ? null : shape;
    if (loaders.keepsUnloadable(object, shape, owner)) {
      node.traits |= CLASSES | UNKNOWN; // its static fields and its loader's tables
      node.bytes += shape.endsWalk ? UNKNOWN_BYTES : 0;
    }
  }

  private int nextInt(int bound) {
    random = random * 6364136223846793005L + 1442695040888963407L;
    return (int) (((random >>> 32) * bound) >>> 32);
  }
}
