package io.refkit.cache.internal.govern;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Divides memory among caches. It is a pure function. */
final class Allocator {
  /** A cache that is filling is granted this part more than it holds, until the next decision. */
  static final double GROWTH = 0.25;

  /** One that is not keeps this part in hand. */
  private static final double SLACK = 0.03;

  /** Against 1 for what caches save, this weight goes to those in use, to prove themselves. */
  private static final double TRIAL_WEIGHT = 0.1;

  /** And this to all alike, so that a busy cache cannot empty a small, idle one. */
  private static final double EVEN_WEIGHT = 0.01;

  /**
   * One cache's situation. The last three figures are as in {@link Benefit}.
   *
   * @param standing the bytes that it keeps unless the difference exceeds the sampling error
   * @param headroom the least that it wants beyond what it holds, or 0 if it is idle
   */
  record Demand(
      Budget budget,
      Usage usage,
      long standing,
      long headroom,
      double saving,
      double errorFactor,
      double activity) {
    long wanted() {
      long held = usage.held().bytes();
      double growth = Math.max(SLACK * held, Math.min(GROWTH * held, activity));
      return Math.min(usage.ceiling(), headroom == 0 ? held : held + (long) growth + headroom);
    }
  }

  /** What a cache is granted now, and the bytes to which it could grow. */
  record Allocation(
      Amounts granted, long attainable, Limit limit, long pinLimit, boolean satisfied) {}

  private final List<Demand> demands;
  private final long[] wants;
  private final long[] attainable;
  private final Limit[] limits;

  private Allocator(List<Demand> demands) {
    this.demands = demands;
    this.wants = new long[demands.size()];
    this.attainable = new long[demands.size()];
    this.limits = new Limit[demands.size()];
    Arrays.fill(attainable, Long.MAX_VALUE);
    Arrays.fill(limits, Limit.HEAP);
    for (int i = 0; i < wants.length; i++) {
      wants[i] = demands.get(i).wanted();
    }
  }

  /** Divides the supply, and the bytes that each budget has for its members among the demands. */
  static List<Allocation> divide(List<Demand> demands, Supply supply, Map<Budget, Long> budgets) {
    return new Allocator(demands).allocate(supply, budgets);
  }

  private List<Allocation> allocate(Supply supply, Map<Budget, Long> budgets) {
    int count = demands.size();
    int[] all = new int[count];
    long[][] held = new long[4][count];
    Map<Budget, List<Integer>> byBudget = new HashMap<>();
    for (int i = 0; i < count; i++) {
      Demand demand = demands.get(i);
      Amounts amounts = demand.usage.held();
      all[i] = i;
      held[0][i] = amounts.bytes();
      held[1][i] = amounts.strong();
      held[2][i] = amounts.direct();
      held[3][i] = amounts.classes();
      if (budgets.containsKey(demand.budget)) {
        byBudget.computeIfAbsent(demand.budget, budget -> new ArrayList<>()).add(i);
      }
    }
    Amounts total = supply.total();
    long[] direct = limit(all, total.direct(), held[2], supply.directLimit(), false);
    long[] classes = limit(all, total.classes(), held[3], Limit.METASPACE, false);
    for (Map.Entry<Budget, List<Integer>> group : byBudget.entrySet()) {
      int[] members = new int[group.getValue().size()];
      Arrays.setAll(members, group.getValue()::get);
      limit(members, budgets.getOrDefault(group.getKey(), 0L), held[0], Limit.BUDGET, true);
    }
    long[] strong = limit(all, total.strong(), held[1], Limit.OVERHEAD, false);
    limit(all, total.bytes(), held[0], supply.limit(), true);

    long[] pinsWanted = new long[count];
    double[] need = new double[count];
    for (int i : all) {
      pinsWanted[i] = Math.min(wants[i], 2 * demands.get(i).usage.pinned() + wants[i] / 8);
      need[i] = 1;
    }
    long[] pins = fill(supply.pinLimit(), pinsWanted, weights(all, need));
    List<Allocation> allocations = new ArrayList<>(count);
    for (int i : all) {
      Demand demand = demands.get(i);
      // The mix of entries changes between decisions, so what is not scarce has a margin.
      Amounts ample =
          demand.usage.held().scaledTo((long) ((1 + GROWTH) * Math.max(wants[i], held[0][i])));
      allocations.add(
          new Allocation(
              ample.atMost(new Amounts(wants[i], strong[i], direct[i], classes[i])),
              attainable[i],
              limits[i],
              Math.min(pins[i], wants[i]),
              wants[i] >= demand.wanted()));
    }
    return allocations;
  }

  /**
   * Divides one resource among some caches, lowers what each wants to the bytes that its part
   * allows, and returns the parts.
   */
  private long[] limit(int[] members, long total, long[] held, Limit limit, boolean isBytes) {
    double[] perByte = new double[members.length];
    long[] asked = new long[members.length];
    for (int m = 0; m < members.length; m++) {
      int i = members[m];
      long bytes = demands.get(i).usage.held().bytes();
      perByte[m] = isBytes ? 1 : (double) held[i] / Math.max(1, bytes);
      asked[m] = (long) Math.ceil(wants[i] * perByte[m]);
    }
    double[] weights = weights(members, perByte);
    long[] parts = fill(total, asked, weights);
    double perWeight = perWeight(parts, asked, weights);
    if (perWeight > 0) {
      // Rebalancing costs hits and makes old garbage, so it goes only beyond the sampling error.
      for (int m = 0; m < members.length; m++) {
        Demand demand = demands.get(members[m]);
        double standing = demand.standing * perByte[m];
        double fair = weights[m] * perWeight;
        weights[m] =
            Math.max(fair / demand.errorFactor, Math.min(fair * demand.errorFactor, standing));
      }
      parts = fill(total, asked, weights);
    }
    for (int m = 0; m < members.length; m++) {
      int i = members[m];
      // An empty cache's own structures say nothing about the entries to come.
      boolean needed = isBytes || (perByte[m] > 0 && demands.get(i).usage.entries() > 0);
      long bytes = needed ? (long) (parts[m] / perByte[m]) : Long.MAX_VALUE;
      if (bytes < attainable[i]) {
        attainable[i] = bytes;
        limits[i] = limit;
        wants[i] = Math.min(wants[i], bytes);
      }
    }
    return parts;
  }

  /** Returns what a unit of weight gives to those who asked for more, or 0 if nobody did. */
  private static double perWeight(long[] parts, long[] asked, double[] weights) {
    double given = 0;
    double weight = 0;
    for (int m = 0; m < parts.length; m++) {
      if (parts[m] < asked[m]) {
        given += (double) parts[m];
        weight += weights[m];
      }
    }
    return weight > 0 ? given / weight : 0;
  }

  /** Returns the weights of those members that need the resource, and 0 for the others. */
  private double[] weights(int[] members, double[] need) {
    double savings = 0;
    double trials = 0;
    for (int m = 0; m < members.length; m++) {
      if (need[m] > 0) {
        savings += demands.get(members[m]).saving;
        // By the root, so that a cache with a hundredth of the inserts gets a tenth of the trial.
        trials += Math.sqrt(demands.get(members[m]).activity);
      }
    }
    double[] weights = new double[members.length];
    for (int m = 0; m < members.length; m++) {
      if (need[m] > 0) {
        Demand demand = demands.get(members[m]);
        weights[m] =
            (savings > 0 ? demand.saving / savings : 0)
                + (trials > 0 ? TRIAL_WEIGHT * Math.sqrt(demand.activity) / trials : 0)
                + EVEN_WEIGHT / members.length;
      }
    }
    return weights;
  }

  /**
   * Weighted max-min fairness: gives each what it wants, but no more than its weight's part of what
   * the modest ones leave. If all are served, the rest is divided by weight too.
   */
  private static long[] fill(long total, long[] wants, double[] weights) {
    long[] parts = new long[wants.length];
    double allWeight = 0;
    for (double weight : weights) {
      allWeight += weight;
    }
    boolean[] served = new boolean[wants.length];
    int unserved = wants.length;
    double weightLeft = allWeight;
    long left = total;
    for (boolean again = true; again; ) {
      again = false;
      for (int i = 0; i < wants.length; i++) {
        if (!served[i] && wants[i] <= part(left, weights[i], weightLeft)) {
          served[i] = again = true;
          unserved--;
          parts[i] = wants[i];
          left -= wants[i];
          weightLeft -= weights[i];
        }
      }
    }
    long rest = left;
    for (int i = 0; i < wants.length; i++) {
      if (unserved == 0 || !served[i]) {
        long part = Math.min(rest, part(left, weights[i], unserved == 0 ? allWeight : weightLeft));
        parts[i] += part;
        rest -= part;
      }
    }
    return parts;
  }

  private static long part(long total, double weight, double allWeight) {
    return weight <= 0
        ? 0
        : Math.min(total, (long) (total * (weight / Math.max(weight, allWeight))));
  }
}
