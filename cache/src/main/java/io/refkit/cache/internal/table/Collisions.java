package io.refkit.cache.internal.table;

import io.refkit.core.WeakRef;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.IdentityHashMap;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The nodes that share one hash, in one slot: a list and, for many keys of one class that compares
 * to itself, a tree. Adding makes a new instance, by which a writer sees that it must search again.
 * Replacing and removing work in place and compare no keys. The segment's monitor guards all
 * changes, and any thread may search.
 */
final class Collisions implements Node {
  /** Up to this many nodes are found faster in the list. */
  private static final int FEW = 3;

  private final int hash;

  /** A removed node leaves null. */
  private final @Nullable Node[] list;

  private final @Nullable Treap tree;

  /** The class of the keys in the tree; weak, because weak keys must not pin their loader. */
  private final @Nullable WeakRef<Class<?>> sortedType;

  /** Where each node of the tree is. Later instances share it. */
  private final @Nullable IdentityHashMap<Node, Treap.Cell> cells;

  /** A field, so that a removal can read it without a call. */
  int size;

  private int emptyCells;

  private Collisions(
      int hash,
      @Nullable Node[] list,
      @Nullable Treap tree,
      @Nullable WeakRef<Class<?>> sortedType,
      @Nullable IdentityHashMap<Node, Treap.Cell> cells,
      int size) {
    this.hash = hash;
    this.list = list;
    this.tree = tree;
    this.sortedType = sortedType;
    this.cells = cells;
    this.size = size;
  }

  /** Adds the nodes that a slot's occupant stands for. */
  static void expand(@Nullable Node occupant, Collection<Node> target) {
    if (occupant instanceof Collisions group) {
      Treap.addAll(group.tree, target);
      for (Node node : group.list) {
        expand(node, target);
      }
    } else if (occupant != null) {
      target.add(occupant);
    }
  }

  /**
   * Returns the tree with one more node, or null if that belongs in the list. It calls {@code
   * compareTo}, so it comes before the lock.
   */
  @Nullable Treap treeWith(Node node, Object key) {
    boolean sorts = tree == null ? size >= FEW && comparesToItself(key.getClass()) : isSorted(key);
    return sorts ? Treap.insert(tree, new Treap.Cell(node), key) : null;
  }

  /** Returns what is in a slot with one more node, for which {@link #treeWith} has been asked. */
  static Collisions of(Node occupant, Node added, Object key, @Nullable Treap sorted) {
    if (!(occupant instanceof Collisions old)) {
      return new Collisions(added.hash(), new Node[] {occupant, added}, null, null, null, 2);
    }
    Collisions next;
    if (sorted == null) {
      @Nullable Node[] longer = old.compactList(1);
      longer[longer.length - 1] = added;
      next = new Collisions(old.hash, longer, old.tree, old.sortedType, old.cells, old.size + 1);
    } else {
      IdentityHashMap<Node, Treap.Cell> cells =
          old.cells == null ? new IdentityHashMap<>(FEW) : old.cells;
      WeakRef<Class<?>> type = old.tree == null ? new WeakRef<>(key.getClass()) : old.sortedType;
      next = new Collisions(old.hash, old.list, sorted, type, cells, old.size + 1);
      cells.put(added, sorted.newest());
    }
    next.emptyCells = old.emptyCells;
    return next;
  }

  private @Nullable Node[] compactList(int spare) {
    int kept = 0;
    @Nullable Node[] compact = new Node[list.length];
    for (Node node : list) {
      if (node != null) {
        compact[kept++] = node;
      }
    }
    return Arrays.copyOf(compact, kept + spare);
  }

  private boolean isSorted(Object key) {
    return sortedType != null && sortedType.refersTo(key.getClass());
  }

  private static boolean comparesToItself(Class<?> type) {
    for (java.lang.reflect.Type parent : type.getGenericInterfaces()) {
      if (parent instanceof java.lang.reflect.ParameterizedType generic
          && generic.getRawType() == Comparable.class) {
        return generic.getActualTypeArguments()[0] == type;
      }
    }
    return false;
  }

  @Nullable Node find(Object key, KeyEquivalence equivalence) {
    // A key may equal one of another class, which only a look at every member can find.
    Node found = tree == null ? null : Treap.find(tree, key, isSorted(key), equivalence);
    for (int i = 0; found == null && i < list.length; i++) {
      Node node = list[i];
      VarHandle.acquireFence();
      found = node != null && node.matches(key, equivalence) ? node : null;
    }
    return found;
  }

  /** Returns a member that some random bits pick, or null if all have just been removed. */
  @Nullable Node pick(int bits) {
    int place = (bits >>> 1) % (list.length + size + 1);
    Node node = tree != null && place >= list.length ? tree.pick(bits, size) : null;
    for (int i = 0; node == null && i < list.length; i++) {
      node = list[(place + i) % list.length];
    }
    return node == null && tree != null ? tree.pick(bits, size) : node;
  }

  boolean replace(Node node, Node successor) {
    Treap.Cell cell = cells == null ? null : cells.get(node);
    if (cells == null || cell == null) {
      return replaceInList(node, successor);
    }
    cells.put(successor, cell); // first, because it may fail for want of memory
    cells.remove(node);
    cell.node = successor;
    return true;
  }

  boolean remove(Node node) {
    Treap.Cell cell = cells == null ? null : cells.remove(node);
    if (cell != null) {
      cell.node = null;
      emptyCells++;
    } else if (!replaceInList(node, null)) {
      return false;
    }
    size--;
    return true;
  }

  private boolean replaceInList(Node node, @Nullable Node successor) {
    for (int i = 0; i < list.length; i++) {
      if (list[i] == node) {
        VarHandle.releaseFence();
        list[i] = successor;
        return true;
      }
    }
    return false;
  }

  /** Returns what should be in the slot after a removal. It compares no keys. */
  Node compacted() {
    if (size == 1) {
      List<Node> last = new ArrayList<>(1);
      expand(this, last);
      return last.get(0);
    } else if (emptyCells < size) {
      return this;
    }
    Treap pruned = Treap.prune(tree);
    return pruned == null
        ? new Collisions(hash, list, null, null, null, size)
        : new Collisions(hash, list, pruned, sortedType, cells, size);
  }

  @Override
  public int hash() {
    return hash;
  }

  @Override
  public @Nullable Object key() {
    return null;
  }
}
