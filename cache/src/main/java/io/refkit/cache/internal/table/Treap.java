package io.refkit.cache.internal.table;

import java.util.Collection;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * An immutable search tree of nodes whose keys may vanish at any time. The living keys are always
 * in order. A dead one cannot be compared, so the next living key to its right stands in for it.
 */
final class Treap {
  final Node node;
  private final int priority;
  private final @Nullable Treap left;
  private final @Nullable Treap right;

  /** Remembers that no key in this subtree lives, which stays true, so racing writes are benign. */
  private boolean extinct;

  private Treap(Node node, int priority, @Nullable Treap left, @Nullable Treap right) {
    this.node = node;
    this.priority = priority;
    this.left = left;
    this.right = right;
  }

  private Treap with(@Nullable Treap newLeft, @Nullable Treap newRight) {
    return new Treap(node, priority, newLeft, newRight);
  }

  static @Nullable Node find(@Nullable Treap root, Object key, boolean ordered, Table table) {
    for (Treap at = root; at != null; ) {
      int side = ordered ? at.sideOf(key) : 0;
      if (side == 0) { // a tie, so the key may be here or on either side
        Node found = table.matches(at.node, key) ? at.node : find(at.right, key, ordered, table);
        if (found != null) {
          return found;
        }
      }
      at = side > 0 ? at.right : at.left;
    }
    return null;
  }

  static Treap insert(@Nullable Treap root, Node node, Object key) {
    if (root == null) {
      return new Treap(node, ThreadLocalRandom.current().nextInt(), null, null);
    }
    if (root.sideOf(key) <= 0) {
      Treap child = insert(root.left, node, key);
      return child.priority > root.priority
          ? child.with(child.left, root.with(child.right, root.right))
          : root.with(child, root.right);
    }
    Treap child = insert(root.right, node, key);
    return child.priority > root.priority
        ? child.with(root.with(root.left, child.left), child.right)
        : root.with(root.left, child);
  }

  @SuppressWarnings("unchecked") // the crowd lets in keys of one self-comparable class
  private int sideOf(Object key) {
    Object pivot = livingKey();
    if (pivot == null) {
      pivot = leastKey(right);
    }
    return pivot == null ? -1 : ((Comparable<Object>) key).compareTo(pivot);
  }

  private @Nullable Object livingKey() {
    return node.isRemoved() ? null : node.key();
  }

  private static @Nullable Object leastKey(@Nullable Treap root) {
    if (root == null || root.extinct) {
      return null;
    }
    Object key = leastKey(root.left);
    key = key != null ? key : root.livingKey();
    key = key != null ? key : leastKey(root.right);
    if (key == null) {
      root.extinct = true;
    }
    return key;
  }

  static @Nullable Treap prune(@Nullable Treap root) {
    if (root == null) {
      return null;
    }
    Treap low = prune(root.left);
    Treap high = prune(root.right);
    return root.node.isRemoved() ? join(low, high) : root.with(low, high);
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
      target.add(at.node);
    }
  }
}
