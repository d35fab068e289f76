package io.refkit.cache.internal.table;

import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import org.jspecify.annotations.Nullable;

/**
 * The nodes that share one hash, in one slot. Adding makes a new crowd, so it can be done outside
 * the lock; removing only marks the node, so the handler can do it without comparing keys.
 */
final class Crowd extends Node {
  private static final Node[] NONE = {};

  /** The self-comparable class of the keys in the tree. Keys of other classes are in the rest. */
  private final @Nullable Class<?> sortedType;

  private final @Nullable Treap tree;
  private final Node[] rest;
  private final int members;

  /** How many members are marked as removed. The segment's lock guards it. */
  int removed;

  private Crowd(
      int hash, @Nullable Class<?> sortedType, @Nullable Treap tree, Node[] rest, int members) {
    super(hash);
    this.sortedType = sortedType;
    this.tree = tree;
    this.rest = rest;
    this.members = members;
  }

  /** Returns a crowd of what is in a slot and one more node. It calls {@code compareTo}. */
  static Crowd of(Node occupant, Node added, Table table) {
    Crowd crowd =
        occupant instanceof Crowd present
            ? present
            : new Crowd(occupant.hash, null, null, NONE, 0).with(occupant, table);
    return crowd.with(added, table);
  }

  private Crowd with(Node node, Table table) {
    Object key = node.key();
    if (key != null && table.byEquals) {
      Class<?> type = key.getClass();
      if (type == sortedType || (tree == null && comparesToItself(type))) {
        return new Crowd(hash, type, Treap.insert(tree, node, key), rest, members + 1);
      }
    }
    Node[] longer = Arrays.copyOf(rest, rest.length + 1);
    longer[rest.length] = node;
    return new Crowd(hash, sortedType, tree, longer, members + 1);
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

  /** Returns the member with this key. Any thread may call it; it allocates nothing. */
  @Nullable Node find(Object key, Table table) {
    // A key may equal one of another class, which only a look at every member can find.
    Node found = Treap.find(tree, key, key.getClass() == sortedType, table);
    for (int i = 0; found == null && i < rest.length; i++) {
      if (table.matches(rest[i], key)) {
        found = rest[i];
      }
    }
    return found;
  }

  int live() {
    return members - removed;
  }

  /** Returns what should be in the slot once removed members are left out. It compares no keys. */
  Node pruned() {
    Treap kept = Treap.prune(tree);
    Node[] others = Arrays.stream(rest).filter(node -> !node.isRemoved()).toArray(Node[]::new);
    if (live() == 1) {
      return kept == null ? others[0] : kept.node;
    }
    return new Crowd(hash, sortedType, kept, others, live());
  }

  void addMembersTo(Collection<Node> target) {
    Treap.addAll(tree, target);
    Collections.addAll(target, rest);
  }
}
