package io.refkit.core.internal.walk;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The nodes of one walk, by identity and in order, and the tree of who keeps whom alive. They take
 * more than most graphs do, so a thread that measures many in a row passes the same to each.
 */
public final class Nodes {
  /** How far two paths are followed up to their fork. Further apart, the first parent stays. */
  private static final int LONGEST_CLIMB = 48;

  private List<Node> inOrder = new ArrayList<>(32);
  private @Nullable Node[] table = new Node[128];

  /** The walk's list of the nodes that it is reading. */
  final List<Node> level = new ArrayList<>();

  /** The nodes of earlier walks, by their places. They refer to no object of the program's. */
  private List<Node> spare = new ArrayList<>();

  /** Creates an empty set. */
  public Nodes() {}

  /** Lets go of the graph, and keeps the nodes for the next walk. It allocates nothing. */
  public void clear() {
    for (int i = 0; i < inOrder.size(); i++) {
      Node node = inOrder.get(i);
      for (int slot = node.identity; table[slot & (table.length - 1)] != null; slot++) {
        table[slot & (table.length - 1)] = null;
      }
      node.reset(this, 0, 0);
    }
    if (inOrder.size() > spare.size()) {
      List<Node> shorter = spare;
      spare = inOrder;
      inOrder = shorter;
    }
    inOrder.clear();
    level.clear();
  }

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
    int index = inOrder.size();
    Node node;
    if (index < spare.size()) {
      node = spare.get(index);
      node.reset(object, identity, factor);
    } else {
      node = new Node(object, identity, index, factor);
    }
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
