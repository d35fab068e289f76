package io.refkit.core.internal.walk;

import static io.refkit.core.internal.walk.Traits.APPLICATION;
import static io.refkit.core.internal.walk.Traits.BUSY;
import static io.refkit.core.internal.walk.Traits.MUTABLE;
import static io.refkit.core.internal.walk.Traits.SAMPLED;
import static io.refkit.core.internal.walk.Traits.UNKNOWN;

import io.refkit.core.internal.support.Classes;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/**
 * One bounded walk along the strong references of a graph, by one thread.
 *
 * <p>It goes breadth first, and visits everything while its budget lasts. A container that is too
 * large for the rest of the budget is sampled, and so is a level that is too wide; each node of a
 * sample stands for those that were left out. That extrapolates lists and trees of any size. A long
 * chain cannot be sampled, and its end is unknown.
 */
public final class Walk {
  /** Is shown each object once, before the walk reads it. */
  public interface Visitor {
    /**
     * Visits a node, and returns whether the walk should go on.
     *
     * @param shape that of the node's object, or null if that is {@link Flat}
     */
    boolean visit(Node node, @Nullable Shape shape);
  }

  /** What a walk is for. */
  public enum Mode {
    /** On the thread that stores the graph: milliseconds even before it is compiled. */
    STORING(1024),
    /** In the background. Larger, because only what is measured whole can be pinned. */
    BACKGROUND(8192),
    /** Without sampling, for as many nodes as take a tenth of the heap. */
    EXHAUSTIVE((int) Math.min(1 << 28, Runtime.getRuntime().maxMemory() / 1280));

    /** How many objects are visited before sampling begins. */
    final int budget;

    Mode(int budget) {
      this.budget = budget;
    }
  }

  /** What is guessed for a part that cannot be read: a small collection with its elements. */
  public static final long UNKNOWN_BYTES = 256;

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

  /** What loading and initializing the classes allocates, with a margin. */
  private static final long PREPARING_BYTES = 1 << 20;

  private static volatile boolean prepared;

  private final Nodes nodes;
  private final Visitor visitor;
  private final Mode mode;
  private final int budget;
  private long steps;
  private int depth;
  private boolean stopped;
  private long random;

  /** The nodes of this level that can be read only under their monitors. */
  private @Nullable List<Node> locked;

  /** Prepares a walk. Equal seeds choose equal samples of a graph that has not changed. */
  public Walk(Nodes nodes, Visitor visitor, Mode mode, long seed) {
    this.nodes = nodes;
    this.visitor = visitor;
    this.mode = mode;
    this.budget = mode.budget;
    this.random = seed;
  }

  /**
   * Initializes the classes that walks need, unless the heap is so full that one might fail, and
   * stay broken. Returns whether it did. It is slow, and many programs never need it.
   */
  public static boolean prepare() {
    if (!prepared) {
      Runtime heap = Runtime.getRuntime();
      if (heap.maxMemory() - heap.totalMemory() + heap.freeMemory() < PREPARING_BYTES) {
        return false;
      }
      Classes.initialize(Mode.class, Layout.class, Shapes.class, Slot.Role.class);
      Classes.initialize(ShallowStream.class, LockedReader.class);
      for (Class<?> host : List.of(Shape.class, Container.class, JdkValue.class, Holder.class)) {
        Classes.initialize(host.getNestMembers());
      }
      prepared = true;
    }
    return true;
  }

  /** Returns the nodes, each after its parent and its referrer. */
  public List<Node> from(Object root) {
    describe(nodes.add(root, System.identityHashCode(root), 1));
    List<Node> all = nodes.inOrder();
    List<Node> level = nodes.level;
    for (int next = 0; next < all.size() && !stopped; depth++) {
      level.clear();
      for (; next < all.size(); next++) {
        if (all.get(next).shape != null) {
          level.add(all.get(next));
        }
      }
      boolean tooWide = mode != Mode.EXHAUSTIVE && level.size() > Math.max(SAMPLE, room() / 2);
      List<Node> chosen = tooWide ? thin(level) : level;
      for (int i = 0; i < chosen.size() && !stopped; i++) {
        expand(chosen.get(i), chosen.size() - i);
      }
      if (locked != null && !stopped) {
        inspectLocked(locked);
        locked = null;
      }
    }
    for (int i = 0; i < all.size(); i++) {
      Node node = all.get(i);
      node.bytes += (node.traits & UNKNOWN) != 0 && !node.shared ? UNKNOWN_BYTES : 0;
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
    if (isSpent()) {
      node.traits |= UNKNOWN | APPLICATION;
      node.unvisited = true;
      return;
    }
    try {
      readParts(node, shape, waiting);
      if (shape.inspector == null) {
        return;
      } else if (shape.inspector.locks() && !Thread.holdsLock(node.object)) {
        locked = locked == null ? new ArrayList<>() : locked;
        locked.add(node);
      } else {
        add(node, shape.inspector.inspect(node.object, mode == Mode.STORING));
      }
    } catch (IOException | RuntimeException changedMeanwhile) {
      add(node, null);
    }
  }

  private boolean isSpent() {
    return room() <= -SAMPLED_NODES
        || (mode != Mode.EXHAUSTIVE && (depth >= budget || steps >= MOST_STEPS));
  }

  /** Hands a whole level to the reader thread at once, since each hand-over takes microseconds. */
  private void inspectLocked(List<Node> waiting) {
    Object[] objects = new Object[waiting.size()];
    for (int i = 0; i < objects.length; i++) {
      objects[i] = waiting.get(i).object;
    }
    var found = new AtomicReferenceArray<@Nullable Contents>(objects.length);
    LockedReader.execute(
        new Runnable() {
          @Override
          public void run() {
            for (int i = 0; i < objects.length; i++) {
              found.set(i, inspect(objects[i]));
            }
          }
        });
    for (int i = 0; i < objects.length; i++) {
      add(waiting.get(i), found.get(i));
    }
  }

  private static @Nullable Contents inspect(Object object) {
    Inspector inspector = Shapes.of(object.getClass()).inspector;
    try {
      return inspector == null ? null : inspector.inspect(object, false);
    } catch (IOException | RuntimeException failed) {
      return Contents.unknown(0);
    }
  }

  /** Adds what an inspector found, or with null notes that the object could not be read now. */
  private void add(Node node, @Nullable Contents contents) {
    if (contents == null) {
      node.traits |= UNKNOWN | MUTABLE | BUSY;
      return;
    }
    node.bytes += contents.bytes();
    node.traits |= contents.traits();
    for (Object part : contents.parts()) {
      visit(part, node, null, 1);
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
      Node child = visit(part, node, slot, 1);
      if (child != null && !child.shared && slot.role() == Slot.Role.FROZEN_ARRAY) {
        child.traits &= ~MUTABLE;
      }
    }
    if (shape.value != null) {
      node.bytes += shape.value.innerBytes(object);
      node.traits |= shape.value.traitsOf(object);
      visit(shape.value.first(object), node, shape.value.firstEdge(), 1);
      visit(shape.value.second(object), node, "value", 1);
    } else if (shape.container != null) {
      visit(shape.container.comparator(object), node, "comparator", 1);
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
    if (mode == Mode.EXHAUSTIVE) {
      take = Math.min(count, Math.max(1, room()));
    }
    if (take < count) {
      node.traits |= SAMPLED;
    }
    if (container.isIndexed()) {
      for (long i = 0; i < take; i++) {
        int from = (int) (i * count / take);
        int width = (int) ((i + 1) * count / take) - from;
        visit(container.get(node.object, from + nextInt(width)), node, "element", width);
      }
    } else if (mode != Mode.EXHAUSTIVE && capacity / count * take > MOST_EMPTY_SLOTS) {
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
          visit(((Map.Entry<?, ?>) element).getKey(), node, "key", factor);
          visit(((Map.Entry<?, ?>) element).getValue(), node, "value", factor);
        } else {
          visit(element, node, "element", factor);
        }
      }
    }
  }

  /** Returns the object's node, if that is new. */
  private @Nullable Node visit(
      @Nullable Object object, Node from, @Nullable Object edge, double factor) {
    steps++;
    if (object == null || stopped || Flat.isCachedBox(object)) {
      return null;
    }
    int identity = System.identityHashCode(object);
    Node node = nodes.find(object, identity);
    if (node != null) {
      Nodes.meetAgain(node, from);
      return null;
    }
    node = nodes.add(object, identity, factor);
    node.referrer = from;
    node.edge = edge;
    node.parent = from;
    describe(node);
    return node;
  }

  /** Notes what can be told of an object without reading it. */
  private void describe(Node node) {
    node.bytes = Flat.bytes(node.object);
    Shape shape = node.bytes > 0 ? null : Shapes.of(node.object.getClass());
    if (shape != null) {
      node.bytes = shape.bytes();
      node.traits = shape.traits;
    }
    stopped = !visitor.visit(node, shape);
    node.shape = shape == null || shape.endsWalk || node.shared ? null : shape;
  }

  private int nextInt(int bound) {
    random = random * 6364136223846793005L + 1442695040888963407L;
    return (int) (((random >>> 32) * bound) >>> 32);
  }
}
