package io.refkit.cache.internal.govern;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;

/** Divides the caches' room among them. It is a pure function. */
final class Shares {
  /** A cache that is filling is granted this part more than it holds, until the next decision. */
  private static final double GROWTH = 0.25;

  /** One that is not keeps this part in hand. */
  private static final double SLACK = 0.03;

  private static final long LEAST_GROWTH = 16 * 1024;

  /** Against 1 for what caches save, this weight goes to those in use, to prove themselves in. */
  private static final double TRIAL_WEIGHT = 0.1;

  /** And this to all alike, so that a busy cache cannot empty a small, idle one. */
  private static final double EVEN_WEIGHT = 0.01;

  /** One cache's situation. The last three figures are as in {@link Benefit}. */
  record Demand(
      Budget budget,
      Amounts held,
      long pinned,
      long ceiling,
      double saving,
      double doubt,
      double activity) {
    long wanted() {
      double growth = Math.max(SLACK * held.bytes(), Math.min(GROWTH * held.bytes(), activity));
      return Math.min(ceiling, held.bytes() + (long) growth + LEAST_GROWTH);
    }
  }

  /** One cache's share: what it is granted now, and the bytes to which it could grow. */
  record Share(
      Amounts granted, long potential, Limit limitedBy, long pinnable, boolean satisfied) {}

  /** What there is to divide, and what sets its bytes. */
  record Room(Amounts total, Limit limitedBy, long pinnable) {}

  private final List<Demand> demands;
  private final long[] wants;
  private final long[] potentials;
  private final Limit[] limits;

  private Shares(List<Demand> demands) {
    this.demands = demands;
    this.wants = new long[demands.size()];
    this.potentials = new long[demands.size()];
    this.limits = new Limit[demands.size()];
    for (int i = 0; i < wants.length; i++) {
      wants[i] = demands.get(i).wanted();
      potentials[i] = Long.MAX_VALUE;
      limits[i] = Limit.HEAP;
    }
  }

  static List<Share> of(List<Demand> demands, Room room) {
    Shares shares = new Shares(demands);
    int[] all = IntStream.range(0, demands.size()).toArray();
    long[] direct = shares.limit(all, room.total.direct(), Amounts::direct, Limit.DIRECT_MEMORY);
    long[] classes = shares.limit(all, room.total.classes(), Amounts::classes, Limit.METASPACE);
    Map<Budget, List<Integer>> byBudget = new HashMap<>();
    for (int i : all) {
      if (demands.get(i).budget != Budget.NONE) {
        byBudget.computeIfAbsent(demands.get(i).budget, budget -> new ArrayList<>()).add(i);
      }
    }
    byBudget.forEach(
        (budget, members) ->
            shares.limit(
                members.stream().mapToInt(i -> i).toArray(),
                budget.limit() - budget.leased(),
                Amounts::bytes,
                Limit.BUDGET));
    long[] strong = shares.limit(all, room.total.strong(), Amounts::strong, Limit.OVERHEAD);
    shares.limit(all, room.total.bytes(), Amounts::bytes, room.limitedBy);
    List<Amounts> most = new ArrayList<>(all.length);
    for (int i : all) {
      most.add(new Amounts(shares.wants[i], strong[i], direct[i], classes[i]));
    }
    return shares.result(all, most, room.pinnable);
  }

  /**
   * Divides one resource among some caches, turns each part into bytes in all, and returns the
   * parts.
   */
  private long[] limit(int[] members, long total, ToLongFunction<Amounts> resource, Limit limit) {
    double[] perByte = new double[members.length];
    long[] asked = new long[members.length];
    for (int m = 0; m < members.length; m++) {
      Amounts held = demands.get(members[m]).held;
      // An empty cache has no mix, and is taken to need bytes alone.
      Amounts mix = held.bytes() > 0 ? held : new Amounts(1, 0, 0, 0);
      perByte[m] = (double) resource.applyAsLong(mix) / mix.bytes();
      asked[m] = (long) Math.ceil(wants[members[m]] * perByte[m]);
    }
    double[] weights = weights(members, perByte);
    long[] parts = divide(total, asked, weights);
    double perWeight = perWeight(parts, asked, weights);
    if (perWeight > 0) {
      // Room that moves costs hits and makes old garbage, so it moves only as far as is sure.
      for (int m = 0; m < members.length; m++) {
        Demand demand = demands.get(members[m]);
        double fair = weights[m] * perWeight;
        double held = (double) resource.applyAsLong(demand.held);
        weights[m] = Math.max(fair / demand.doubt, Math.min(fair * demand.doubt, held));
      }
      parts = divide(total, asked, weights);
    }
    for (int m = 0; m < members.length; m++) {
      int i = members[m];
      long bytes = perByte[m] <= 0 ? Long.MAX_VALUE : (long) (parts[m] / perByte[m]);
      if (bytes < potentials[i]) {
        potentials[i] = bytes;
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
    double mostActive = 0;
    for (int m = 0; m < members.length; m++) {
      savings += need[m] > 0 ? demands.get(members[m]).saving : 0;
      mostActive = Math.max(mostActive, need[m] > 0 ? demands.get(members[m]).activity : 0);
    }
    // By the root, so that a cache with a hundredth of the inserts still gets a tenth of the trial.
    double[] trials = new double[members.length];
    double allTrials = 0;
    for (int m = 0; m < members.length && mostActive > 0; m++) {
      trials[m] = need[m] > 0 ? Math.sqrt(demands.get(members[m]).activity / mostActive) : 0;
      allTrials += trials[m];
    }
    double[] weights = new double[members.length];
    for (int m = 0; m < members.length; m++) {
      if (need[m] > 0) {
        weights[m] =
            (savings > 0 ? demands.get(members[m]).saving / savings : 0)
                + (allTrials > 0 ? TRIAL_WEIGHT * trials[m] / allTrials : 0)
                + EVEN_WEIGHT / members.length;
      }
    }
    return weights;
  }

  private List<Share> result(int[] all, List<Amounts> most, long pinnable) {
    long[] asked = new long[all.length];
    double[] need = new double[all.length];
    for (int i : all) {
      asked[i] = Math.min(wants[i], 2 * demands.get(i).pinned + wants[i] / 8);
      need[i] = 1;
    }
    long[] pins = divide(pinnable, asked, weights(all, need));
    List<Share> shares = new ArrayList<>(all.length);
    for (int i : all) {
      Demand demand = demands.get(i);
      // The mix of entries changes between decisions, so what is not scarce is granted with room.
      long roomy = (long) ((1 + GROWTH) * Math.max(wants[i], demand.held.bytes()));
      shares.add(
          new Share(
              demand.held.scaledTo(roomy).atMost(most.get(i)),
              potentials[i],
              demand.ceiling <= potentials[i] ? Limit.MAXIMUM : limits[i],
              Math.min(pins[i], wants[i]),
              wants[i] >= demand.wanted()));
    }
    return shares;
  }

  /** Gives each what it wants, but no more than its weight's part of what the modest ones leave. */
  private static long[] divide(long total, long[] wants, double[] weights) {
    long[] shares = new long[wants.length];
    double allWeight = 0;
    for (double weight : weights) {
      allWeight += weight;
    }
    boolean[] served = new boolean[wants.length];
    double weightLeft = allWeight;
    long left = total;
    for (boolean again = true; again; ) { // each round serves those that are now modest
      again = false;
      for (int i = 0; i < wants.length; i++) {
        if (!served[i] && wants[i] <= part(left, weights[i], weightLeft)) {
          served[i] = again = true;
          shares[i] = wants[i];
          left -= wants[i];
          weightLeft -= weights[i];
        }
      }
    }
    boolean allServed = true;
    for (boolean each : served) {
      allServed &= each;
    }
    long rest = left;
    for (int i = 0; i < wants.length; i++) {
      if (allServed || !served[i]) { // if all are served, what nobody wants yet
        long part = Math.min(rest, part(left, weights[i], allServed ? allWeight : weightLeft));
        shares[i] += part;
        rest -= part;
      }
    }
    return shares;
  }

  private static long part(long total, double weight, double allWeight) {
    return weight <= 0
        ? 0
        : Math.min(total, (long) (total * (weight / Math.max(weight, allWeight))));
  }
}
