package io.refkit.benchmarks.hits;

import java.util.Arrays;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.PriorityQueue;

/** The hit rates of two textbook policies, at a capacity in bytes. */
final class Baselines {
  private Baselines() {}

  /** Evicts what was used longest ago. */
  static double lru(Requests requests, long capacity) {
    Map<Integer, Integer> held = new LinkedHashMap<>();
    long used = 0;
    int misses = 0;
    for (int time = 0; time < requests.keys.length; time++) {
      Integer size = held.remove(requests.keys[time]);
      if (size == null) {
        misses++;
        size = requests.sizes[time];
        used += size;
      }
      held.put(requests.keys[time], size);
      for (Iterator<Integer> eldest = held.values().iterator(); used > capacity; eldest.remove()) {
        used -= eldest.next();
      }
    }
    return 1 - (double) misses / requests.keys.length;
  }

  /**
   * Evicts what is needed last, a new entry too. Where sizes are equal, nothing hits more often.
   */
  static double belady(Requests requests, long capacity) {
    int[] nextUse = nextUses(requests);
    // An entry goes by the time of its next use. Times that have passed sink, and stay unread.
    PriorityQueue<Integer> furthest = new PriorityQueue<>((a, b) -> Integer.compare(b, a));
    int[] heldFor = new int[nextUse.length];
    Arrays.fill(heldFor, -1);
    long used = 0;
    int hits = 0;
    for (int time = 0; time < nextUse.length; time++) {
      if (heldFor[time] >= 0) {
        hits++;
        used -= heldFor[time];
      }
      if (nextUse[time] > 0) {
        heldFor[nextUse[time]] = requests.sizes[time];
        used += requests.sizes[time];
        furthest.add(nextUse[time]);
      }
      while (used > capacity) {
        int victim = furthest.remove();
        used -= heldFor[victim];
        heldFor[victim] = -1;
      }
    }
    return (double) hits / nextUse.length;
  }

  /** Returns for each request when its key comes next, or 0 for never. */
  private static int[] nextUses(Requests requests) {
    int[] byKey = new int[requests.keySpace()];
    int[] next = new int[requests.keys.length];
    for (int time = next.length - 1; time >= 0; time--) {
      next[time] = byKey[requests.keys[time]];
      byKey[requests.keys[time]] = time;
    }
    return next;
  }
}
