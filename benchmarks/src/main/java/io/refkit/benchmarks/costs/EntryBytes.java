package io.refkit.benchmarks.costs;

import static io.refkit.benchmarks.growth.Filling.usedHeap;

import io.refkit.benchmarks.peers.Subject;
import io.refkit.examples.race.ChildJvm;
import java.lang.ref.Reference;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** Measures all that a cache keeps for each entry, beside keys and values that exist anyway. */
public final class EntryBytes {
  private EntryBytes() {}

  /** Takes the subject and its maximum size. */
  public static void main(String[] args) {
    int entries = Integer.parseInt(args[1]);
    List<Integer> keys = IntStream.range(0, 4 * entries).boxed().toList();
    Subject first = Subject.bounded(args[0], 100); // pays for the classes and the shared threads
    request(first, keys.subList(0, 1000));

    long empty = usedHeap();
    Subject cache = Subject.bounded(args[0], entries);
    request(cache, keys.subList(0, entries));
    double before = (double) (usedHeap() - empty) / cache.size().getAsLong();
    request(cache, keys);
    double after = (double) (usedHeap() - empty) / cache.size().getAsLong();
    ChildJvm.report(Map.of("before", before, "after", after));
    Reference.reachabilityFence(first);
    Reference.reachabilityFence(keys);
  }

  private static void request(Subject cache, List<Integer> keys) {
    for (int round = 0; round < 2; round++) {
      keys.forEach(key -> cache.get(key, missing -> missing));
    }
  }
}
