package io.refkit.cache.size;

import static io.refkit.cache.internal.size.Size.bytes;
import static io.refkit.cache.internal.size.Size.isComplete;
import static io.refkit.cache.internal.size.Size.isFixed;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.cache.internal.size.Sizer;
import io.refkit.cache.size.Samples.Link;
import io.refkit.cache.size.Samples.Pair;
import io.refkit.core.internal.walk.Layout;
import io.refkit.core.internal.walk.Nodes;
import io.refkit.testkit.Heap;
import io.refkit.testkit.Threads;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

/** Graphs that are too large to visit, or that do not hold still. */
class LargeGraphTest {
  private static final long LINK = Layout.instanceBytes(Link.class);

  private final SplittableRandom random = new SplittableRandom(1);

  /** Also checks that the work is bounded: a walk allocates for each object that it visits. */
  private static void assertSampled(long real, double tolerance, Object graph) {
    long[] size = {0};
    assertTrue(Heap.allocatedBy(() -> size[0] = new Sizer().estimate(graph, 1)) < 4 << 20);
    assertEquals(1, (double) bytes(size[0]) / real, tolerance);
    assertFalse(isFixed(size[0]));
  }

  private static Pair tree(int depth) {
    return depth == 0 ? null : new Pair(tree(depth - 1), tree(depth - 1));
  }

  @Test
  void aTreeIsExtrapolated() {
    assertSampled(LINK << 20, 0.05, tree(20));
  }

  @Test
  void nestedListsAreExtrapolated() {
    Object cube =
        Samples.list(100, i -> Samples.list(100, j -> Samples.list(100, k -> new Link())));
    assertSampled(1_000_000 * (LINK + 5), 0.1, cube);
  }

  @Test
  void whatElementsShareCountsOnce() {
    byte[] shared = new byte[100_000];
    assertSampled(200_000 * (LINK + 5), 0.1, Samples.list(200_000, i -> new Pair(shared, null)));
    assertSampled(560_000, 0.1, new ArrayList<>(Collections.nCopies(100_000, shared)));
  }

  @Test
  void elementsOfAPoolCountOnce() {
    List<Pair> pool = Samples.list(1000, i -> new Pair(new byte[1000], null));
    assertSampled(2_000_000, 0.4, Samples.list(200_000, i -> pool.get(random.nextInt(1000))));
  }

  @Test
  void pointersToParentsChangeNothing() {
    var root = new Link();
    root.next = Samples.list(200_000, i -> new Pair(root, new byte[84]));
    assertSampled(200_000 * (LINK + 109), 0.1, root);
  }

  @Test
  void aWebIsNotCountedOverAndOver() {
    List<Link> links = Samples.list(200_000, i -> new Link());
    for (Link link : links) {
      link.next = links.get(random.nextInt(links.size()));
      link.other = links.get(random.nextInt(links.size()));
    }
    // From one link, four in five are reached. A web is overrated, but not by orders of magnitude.
    for (Object web : List.of(links, links.get(0))) {
      double ratio = bytes(new Sizer().estimate(web, 1)) / (200_000.0 * LINK);
      assertTrue(ratio > 0.6 && ratio < 3.5, "charged " + ratio + " times");
    }
  }

  @Test
  void elementsThatPointAtTheirNeighboursCountOnce() {
    List<Link> links = Samples.list(200_000, i -> new Link());
    for (int i = 1; i < links.size(); i++) {
      links.get(i - 1).next = links.get(i);
      links.get(i).other = links.get(i - 1);
    }
    assertSampled(200_000 * (LINK + 5), 0.6, links);
  }

  @Test
  void aCycleEndsAndALongChainIsUnknown() {
    var ring = new Link();
    ring.next = new Pair(ring, ring);
    assertEquals(2 * LINK, bytes(new Sizer().estimate(ring, 1)));

    Pair chain = null;
    for (int i = 0; i < 1_000_000; i++) {
      chain = new Pair(chain, null);
    }
    long size = new Sizer().estimate(chain, 1);
    assertFalse(isComplete(size));
    assertTrue(bytes(size) > 1000 * LINK);
  }

  @Test
  void reusedNodesGiveTheSameSizesAndLittleGarbage() {
    byte[] shared = new byte[100_000];
    List<Object> graphs = new ArrayList<>(Samples.ofJdk().values());
    graphs.addAll(Samples.ofClassPath().values());
    graphs.addAll(List.of(tree(14), new ArrayList<>(Collections.nCopies(10_000, shared))));
    Nodes nodes = new Nodes();
    for (int round = 0; round < 3; round++) {
      Collections.shuffle(graphs, new Random(round));
      for (Object graph : graphs) {
        assertEquals(new Sizer().measure(graph, 1), new Sizer().measure(graph, 1, nodes));
      }
    }

    var sizer = new Sizer();
    Object order = Samples.order(1, 50);
    long fresh = Heap.steadilyAllocatedBy(() -> sizer.measure(order, 1));
    long reusing = Heap.steadilyAllocatedBy(() -> sizer.measure(order, 1, nodes));
    assertTrue(reusing < fresh / 10, reusing + " bytes against " + fresh);
  }

  @Test
  void aValueMayChangeDuringTheWalk() {
    var sizer = new Sizer();
    Map<Integer, Object> map = new HashMap<>();
    List<Object> list = new ArrayList<>();
    Object value = new Pair(map, list);
    Threads.race(
        3,
        thread -> {
          for (int i = 0; i < (thread == 0 ? 500_000 : 3000); i++) {
            if (thread > 0) {
              long size = thread == 1 ? sizer.measure(value, 1) : sizer.estimate(value, 1);
              assertTrue(bytes(size) > 0 && !isFixed(size));
            } else if (i % 50 == 0) {
              map.clear();
              list.clear();
            } else {
              map.put(i, list);
              list.add(i);
            }
          }
        });
  }
}
