package io.refkit.benchmarks.costs;

import static io.refkit.benchmarks.growth.Filling.usedHeap;

import io.refkit.benchmarks.peers.Subject;
import io.refkit.examples.race.ChildJvm;
import java.lang.ref.Reference;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** Measures all that a small cache keeps once it has evicted, beside its keys and values. */
public final class SmallCacheBytes {
  private static final int ENTRIES = 5;

  private SmallCacheBytes() {}

  /** Takes the subject and the number of caches to average over. */
  public static void main(String[] args) {
    int count = Integer.parseInt(args[1]);
    Subject first = used(args[0]); // pays for the classes and the shared threads
    long empty = usedHeap();
    List<Subject> caches = IntStream.range(0, count).mapToObj(i -> used(args[0])).toList();
    ChildJvm.report(Map.of("bytes", (double) (usedHeap() - empty) / count));
    Reference.reachabilityFence(first);
    Reference.reachabilityFence(caches);
  }

  private static Subject used(String name) {
    Subject cache = Subject.bounded(name, ENTRIES);
    for (int key = 0; key < 20 * ENTRIES; key++) {
      cache.get(key, missing -> missing);
      cache.get(key, missing -> missing);
    }
    return cache;
  }
}
