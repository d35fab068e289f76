package io.refkit.core.internal.walk;

import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Works out how many objects each node of a walk stands for.
 *
 * <p>In a tree that is the product of the factors above it. In a web, or where elements draw on a
 * pool, the product counts the same objects over and over. There the walk meets some objects twice,
 * and the rarer that is, the more it has not met: if it met {@code f1} instances of a class once
 * and {@code f2} twice, about {@code f1 * f1 / (2 * f2)} are unseen (Chao's estimator).
 */
public final class Weights {
  /** Fewer instances that were met twice may be chance, or a few constants. */
  private static final int EVIDENCE = 6;

  /** No tree that branches and fits into a heap is as deep. */
  private static final int ENDLESS = 32;

  /** From an object to a neighbour of its class: through a collection, an array and an edge. */
  private static final int LONGEST_HOP = 4;

  private Weights() {}

  /** Sets each node's weight, and what it retains. */
  public static void assign(List<Node> nodes) {
    extrapolate(nodes);
    for (int i = nodes.size() - 1; i >= 0; i--) {
      Node node = nodes.get(i);
      node.retained += node.bytes;
      node.retainedTraits |= node.traits;
      if (i > 0) {
        node.parent.retained += node.factor * node.retained;
        node.parent.retainedTraits |= node.retainedTraits;
      }
    }
  }

  private static void extrapolate(List<Node> nodes) {
    Map<Class<?>, Meetings> met = countMeetings(nodes);
    boolean endless = isEndless(nodes);
    for (Node node : nodes) {
      double above = node.parent == node ? 1 : node.parent.weight;
      node.weight = above * node.factor;
      if (node.weight > 1 && hasFields(node)) {
        double most = limit(node, met.get(node.object.getClass()), endless);
        if (node.weight > most) {
          node.weight = most;
          node.factor = most / above;
        }
      }
    }
  }

  private static double limit(Node node, @Nullable Meetings met, boolean endless) {
    if (met == null || met.twice < EVIDENCE) {
      // Elements that lead on and on to their like are linked to each other, and counted already.
      return endless && followsItsLike(node) ? 1 : node.weight;
    }
    double each = 1 + met.once / (2.0 * met.twice);
    // A container that repeats nothing has as many elements as it says.
    return met.repeated >= EVIDENCE ? each : Math.max(each, node.factor);
  }

  private static boolean isEndless(List<Node> nodes) {
    for (int i = nodes.size() - 1; i > 0; i--) {
      if (nodes.get(i).unvisited) {
        int depth = 0;
        for (Node node = nodes.get(i); node.parent != node; node = node.parent) {
          depth++;
        }
        return depth >= ENDLESS;
      }
    }
    return false;
  }

  private static boolean followsItsLike(Node node) {
    Node above = node;
    for (int hop = 0; hop < LONGEST_HOP; hop++) {
      above = above.parent;
      if (above.weight > 1 && above.object.getClass() == node.object.getClass()) {
        return true;
      }
    }
    return false;
  }

  /** Strings and collections are left out: one class of them serves as pool and as private part. */
  private static boolean hasFields(Node node) {
    return node.shape != null && node.shape.slots.length > 0;
  }

  private static Map<Class<?>, Meetings> countMeetings(List<Node> nodes) {
    Map<Class<?>, Meetings> met = Map.of();
    for (Node node : nodes) {
      if (node.meetings == 1 && hasFields(node)) {
        met = met.isEmpty() ? new IdentityHashMap<>() : met;
        met.putIfAbsent(node.object.getClass(), new Meetings());
      }
    }
    for (int i = 0; i < nodes.size() && !met.isEmpty(); i++) {
      Node node = nodes.get(i);
      Meetings counts = met.get(node.object.getClass());
      if (counts != null) {
        counts.once += node.meetings == 0 ? 1 : 0;
        counts.twice += node.meetings == 1 ? 1 : 0;
        counts.repeated += node.repeated ? 1 : 0;
      }
    }
    return met;
  }

  private static final class Meetings {
    int once;
    int twice;
    int repeated;
  }
}
