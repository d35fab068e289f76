package io.refkit.cache.internal.size;

import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;

/**
 * Works out how many objects each node of a walk stands for.
 *
 * <p>In a tree that is the product of the factors above it. In a web, or where elements draw on a
 * pool, the product counts the same objects over and over. There the walk meets some objects twice,
 * and the rarer that is, the more it has not met: if it met {@code f1} instances of a class once
 * and {@code f2} twice, about {@code f1 * f1 / (2 * f2)} are unseen (Chao's estimator).
 */
final class Weights {
  /** Fewer instances that were met twice may be chance, or a few constants. */
  private static final int EVIDENCE = 6;

  private Weights() {}

  static void assign(List<Node> nodes) {
    Map<Class<?>, int[]> met = countMeetings(nodes);
    for (Node node : nodes) {
      double above = node.parent == node ? 1 : node.parent.weight;
      node.weight = above * node.factor;
      int[] counts = node.weight > 1 ? met.get(node.object.getClass()) : null;
      if (counts != null && counts[1] >= EVIDENCE) {
        double most = Math.max(node.factor, 1 + counts[0] / (2.0 * counts[1]));
        if (node.weight > most) {
          node.weight = most;
          node.factor = most / above;
        }
      }
    }
  }

  /** Strings and collections are left out: one class of them serves as pool and as private part. */
  private static Map<Class<?>, int[]> countMeetings(List<Node> nodes) {
    Map<Class<?>, int[]> met = Map.of();
    for (Node node : nodes) {
      if (node.meetings == 1 && node.shape != null && node.shape.fields.length > 0) {
        met = met.isEmpty() ? new IdentityHashMap<>() : met;
        met.putIfAbsent(node.object.getClass(), new int[2]);
      }
    }
    if (!met.isEmpty()) {
      for (Node node : nodes) {
        int[] counts = met.get(node.object.getClass());
        if (counts != null && node.meetings < 2) {
          counts[node.meetings]++;
        }
      }
    }
    return met;
  }
}
