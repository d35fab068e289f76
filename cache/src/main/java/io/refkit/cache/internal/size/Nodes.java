package io.refkit.cache.internal.size;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The nodes of one walk, by identity and in order, and the tree of who keeps whom alive. */
final class Nodes {
  /** How far two paths are followed up to their fork. Further apart, the first parent stays. */
  private static final int LONGEST_CLIMB = 48;

  private final List<Node> inOrder = new ArrayList<>(32);
  private @Nullable Node[] table = new Node[128];

  List<Node> inOrder() {
    return inOrder;
  }

  @Nullable Node find(Object object, int identity) {
    for (int slot = identity; ; slot++) {
      Node node = table[slot & (table.length - 1)];
      if (node == null || node.object == object) {
        return node;
      }
    }
  }

  Node add(Object object, int identity, double factor) {
    if (inOrder.size() >= table.length / 2) {
      table = new Node[table.length * 4];
      for (Node old : inOrder) {
        insert(old);
      }
    }
    var node = new Node(object, identity, inOrder.size(), factor);
    inOrder.add(node);
    insert(node);
    return node;
  }

  private void insert(Node node) {
    int slot = node.identity;
    while (table[slot & (table.length - 1)] != null) {
      slot++;
    }
    table[slot & (table.length - 1)] = node;
  }

  /**
   * Notes a second way to a node, and hangs it where the two ways fork. So what the elements of a
   * sample share counts once, and not once for each element that they stand for.
   */
  static void meetAgain(Node node, Node from) {
    if (from == node.parent) {
      if (node.factor > 1 || node.repeated) {
        node.repeated = true;
        node.factor = 1;
        node.meetings++;
      }
      return;
    }
    Node one = node;
    Node other = from;
    boolean sampled = false;
    for (int climb = 0; one != other; climb++) {
      if (climb == LONGEST_CLIMB) {
        return;
      } else if (one.index > other.index) {
        one = one.parent;
      } else {
        sampled |= other.factor > 1;
        other = other.parent;
      }
    }
    if (one != node) { // or it is a pointer back, as from a child to its parent
      node.parent = one;
      node.meetings += sampled ? 1 : 0;
    }
  }
}
