package io.refkit.cache.internal.govern;

import io.refkit.cache.MemoryStats;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Divides the caches' allowance among them. It is a pure function. */
final class Shares {
  /** Keys and structures of all caches stay under this part of the heap. */
  private static final double FIXED = 0.10;

  /** Pinned values stay under this part of it. */
  private static final double PINNED = 0.11;

  /** Both together, with a margin under the 15% that is promised. */
  private static final double UNDROPPABLE = 0.14;

  /** A cache is offered this much more than it holds, so that it can grow between decisions. */
  private static final double GROWTH = 1.25;

  private static final long LEAST_GROWTH = 16 * 1024;

  /** This part of the weight is spread evenly, so that a busy cache cannot starve a small one. */
  private static final double EVEN = 0.1;

  /** One cache's situation, in estimated bytes; activity is in any unit that all share. */
  record Demand(Budget budget, long held, long fixed, long pinned, long ceiling, double activity) {}

  /** One cache's share. */
  record Share(long allowance, MemoryStats.Limit limitedBy, long pinnable) {}

  private Shares() {}

  static List<Share> of(List<Demand> demands, long total, long heap) {
    int count = demands.size();
    double even = 1 + EVEN * demands.stream().mapToDouble(Demand::activity).sum() / count;
    double[] weights = demands.stream().mapToDouble(demand -> demand.activity + even).toArray();
    long[] wants =
        demands.stream().mapToLong(demand -> Math.min(demand.ceiling, more(demand.held))).toArray();

    long[] byOverhead =
        divide(
            (long) (FIXED * heap),
            demands.stream().mapToLong(demand -> more(demand.fixed)).toArray(),
            weights);
    Arrays.setAll(byOverhead, i -> (long) (byOverhead[i] * heldPerFixed(demands.get(i))));
    Arrays.setAll(wants, i -> Math.min(wants[i], byOverhead[i]));
    long[] byBudget = byBudget(demands, wants, weights);
    Arrays.setAll(wants, i -> Math.min(wants[i], byBudget[i]));
    long[] byHeap = divide(total, wants, weights);

    long fixed = demands.stream().mapToLong(Demand::fixed).sum();
    long pinRoom = (long) Math.max(0, Math.min(PINNED * heap, UNDROPPABLE * heap - fixed));
    long[] pins =
        divide(
            pinRoom,
            demands.stream()
                .mapToLong(demand -> Math.min(demand.held, more(2 * demand.pinned)))
                .toArray(),
            weights);

    List<Share> shares = new ArrayList<>(count);
    for (int i = 0; i < count; i++) {
      long ceiling = demands.get(i).ceiling;
      long least = Math.min(Math.min(byHeap[i], byBudget[i]), byOverhead[i]);
      MemoryStats.Limit limit =
          ceiling <= least
              ? MemoryStats.Limit.MAXIMUM
              : least == byBudget[i]
                  ? MemoryStats.Limit.BUDGET
                  : least == byHeap[i] ? MemoryStats.Limit.HEAP : MemoryStats.Limit.OVERHEAD;
      shares.add(new Share(least, limit, Math.min(pins[i], least)));
    }
    return shares;
  }

  private static long more(long bytes) {
    return (long) (bytes * GROWTH) + LEAST_GROWTH;
  }

  private static double heldPerFixed(Demand demand) {
    return demand.fixed == 0 ? Double.POSITIVE_INFINITY : (double) demand.held / demand.fixed;
  }

  private static long[] byBudget(List<Demand> demands, long[] wants, double[] weights) {
    long[] shares = new long[wants.length];
    Arrays.fill(shares, Long.MAX_VALUE);
    IntStream.range(0, wants.length)
        .boxed()
        .filter(i -> demands.get(i).budget != Budget.NONE)
        .collect(Collectors.groupingBy(i -> demands.get(i).budget))
        .forEach(
            (budget, members) -> {
              long[] parts =
                  divide(
                      budget.limit(),
                      members.stream().mapToLong(i -> wants[i]).toArray(),
                      members.stream().mapToDouble(i -> weights[i]).toArray());
              for (int i = 0; i < parts.length; i++) {
                shares[members.get(i)] = parts[i];
              }
            });
    return shares;
  }

  /** Gives each what it wants, but no more than its weight's part of what the modest ones leave. */
  private static long[] divide(long total, long[] wants, double[] weights) {
    Integer[] order = IntStream.range(0, wants.length).boxed().toArray(Integer[]::new);
    Arrays.sort(order, Comparator.comparingDouble(i -> wants[i] / weights[i]));
    double allWeight = Arrays.stream(weights).sum();
    double weightLeft = allWeight;
    long left = total;
    long[] shares = new long[wants.length];
    for (int i : order) {
      shares[i] =
          Math.min(wants[i], (long) (left * (weights[i] / Math.max(weights[i], weightLeft))));
      left -= shares[i];
      weightLeft -= weights[i];
    }
    for (int i = 0; i < shares.length; i++) {
      shares[i] += (long) (left * (weights[i] / allWeight)); // what nobody wants yet
    }
    return shares;
  }
}
