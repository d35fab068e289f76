package io.refkit.cache.internal.table;

import static java.util.Objects.requireNonNull;

import java.util.Collection;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * An immutable search tree of cells whose keys may vanish at any time. The live keys are always in
 * order. A dead one cannot be compared, so the next live key to its right stands in for it.
 */
final class Treap {
  /** A key's place in the tree, which stays when its node is replaced. */
  static final class Cell {
    /** Null once removed. */
    volatile @Nullable Node node;

    Cell(Node node) {
      this.node = node;
    }
  }

  private final Cell cell;
  private final int priority;
  private final @Nullable Treap left;
  private final @Nullable Treap right;

  /** In a root that {@link #insert} has just returned, the cell that it added. */
  private @Nullable Cell newest;

  /** Remembers that no key in this subtree lives, which stays true, so racing writes are benign. */
  private boolean allDead;

  private Treap(Cell cell, int priority, @Nullable Treap left, @Nullable Treap right) {
    this.cell = cell;
    this.priority = priority;
    this.left = left;
    this.right = right;
  }

  private Treap with(@Nullable Treap newLeft, @Nullable Treap newRight) {
    return new Treap(cell, priority, newLeft, newRight);
  }

  static @Nullable Node find(
      @Nullable Treap root, Object key, boolean ordered, KeyEquivalence equivalence) {
    for (Treap at = root; at != null; ) {
      int side = ordered ? at.sideOf(key) : 0;
      if (side == 0) { // a tie, so the key may be here or on either side
        Node node = at.cell.node;
        Node found =
            node != null && node.matches(key, equivalence)
                ? node
                : find(at.right, key, ordered, equivalence);
        if (found != null) {
          return found;
        }
      }
      at = side > 0 ? at.right : at.left;
    }
    return null;
  }

  static Treap insert(@Nullable Treap root, Cell cell, Object key) {
    Treap grown = grow(root, cell, key);
    grown.newest = cell;
    return grown;
  }

  Cell newest() {
    return requireNonNull(newest);
  }

  private static Treap grow(@Nullable Treap root, Cell cell, Object key) {
    if (root == null) {
      return new Treap(cell, ThreadLocalRandom.current().nextInt(), null, null);
    }
    if (root.sideOf(key) <= 0) {
      Treap child = grow(root.left, cell, key);
      return child.priority > root.priority
          ? child.with(child.left, root.with(child.right, root.right))
          : root.with(child, root.right);
    }
    Treap child = grow(root.right, cell, key);
    return child.priority > root.priority
        ? child.with(root.with(root.left, child.left), child.right)
        : root.with(root.left, child);
  }

  /** Walks down at random, and stops at each step as often as a balanced tree would call for. */
  @Nullable Node pick(int bits, int size) {
    Treap at = this;
    Node found = null;
    for (int below = size; ; below = Math.max(2, below / 2)) {
      bits = bits * 0x2C9277B5 + 1;
      Treap next = bits < 0 ? at.left : at.right;
      Node node = at.cell.node;
      found = node == null ? found : node;
      if (next == null || (bits >>> 8 & 0x7FFFFF) % Math.max(2, below) == 0) {
        return found == null ? anyNode(this) : found;
      }
      at = next;
    }
  }

  private static @Nullable Node anyNode(@Nullable Treap tree) {
    if (tree == null) {
      return null;
    }
    Node node = tree.cell.node;
    node = node == null ? anyNode(tree.left) : node;
    return node == null ? anyNode(tree.right) : node;
  }

  @SuppressWarnings("unchecked") // only keys of one self-comparable class are let in
  private int sideOf(Object key) {
    Object pivot = liveKey();
    if (pivot == null) {
      pivot = leastKey(right);
    }
    return pivot == null ? -1 : ((Comparable<Object>) key).compareTo(pivot);
  }

  private @Nullable Object liveKey() {
    Node node = cell.node;
    return node == null ? null : node.key();
  }

  private static @Nullable Object leastKey(@Nullable Treap root) {
    if (root == null || root.allDead) {
      return null;
    }
    Object key = leastKey(root.left);
    key = key != null ? key : root.liveKey();
    key = key != null ? key : leastKey(root.right);
    if (key == null) {
      root.allDead = true;
    }
    return key;
  }

  static @Nullable Treap prune(@Nullable Treap root) {
    if (root == null) {
      return null;
    }
    Treap low = prune(root.left);
    Treap high = prune(root.right);
    return root.cell.node == null ? join(low, high) : root.with(low, high);
  }

  private static @Nullable Treap join(@Nullable Treap low, @Nullable Treap high) {
    if (low == null || high == null) {
      return low == null ? high : low;
    }
    return low.priority > high.priority
        ? low.with(low.left, join(low.right, high))
        : high.with(join(low, high.left), high.right);
  }

  static void addAll(@Nullable Treap root, Collection<Node> target) {
    for (Treap at = root; at != null; at = at.right) {
      addAll(at.left, target);
      Node node = at.cell.node;
      if (node != null) {
        target.add(node);
      }
    }
  }
}
