package io.refkit.benchmarks.costs;

import io.refkit.benchmarks.peers.Subject;
import io.refkit.examples.race.ChildJvm;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Times the put of one huge value: the slowest of a list, a chain and a tree. */
public final class HugeGraph {
  private record Node(@Nullable Node left, @Nullable Node right) {}

  private static final List<IntFunction<Object>> SHAPES =
      List.of(HugeGraph::list, HugeGraph::chain, HugeGraph::tree);

  private HugeGraph() {}

  /** Takes the subject and the number of objects. */
  public static void main(String[] args) {
    LoggerFactory.getILoggerFactory(); // as in a service, logging has started before any warning
    long longest = 0;
    for (IntFunction<Object> shape : SHAPES) {
      // Another cache loads the classes, so this one has learned nothing of the shape.
      Subject.named(args[0]).write().accept(0, shape.apply(3));
      Subject cache = Subject.named(args[0]);
      Object value = shape.apply(Integer.parseInt(args[1]));
      long start = System.nanoTime();
      cache.write().accept(0, value);
      longest = Math.max(longest, System.nanoTime() - start);
    }
    ChildJvm.report(Map.of("millis", longest / 1e6));
  }

  private static List<Node> list(int objects) {
    List<Node> list = new ArrayList<>(objects);
    while (list.size() < objects) {
      list.add(new Node(null, null));
    }
    return list;
  }

  private static Node chain(int objects) {
    Node head = new Node(null, null);
    for (int i = 1; i < objects; i++) {
      head = new Node(head, null);
    }
    return head;
  }

  private static Node tree(int objects) {
    int left = objects / 2;
    int right = objects - 1 - left;
    return new Node(left == 0 ? null : tree(left), right == 0 ? null : tree(right));
  }
}
