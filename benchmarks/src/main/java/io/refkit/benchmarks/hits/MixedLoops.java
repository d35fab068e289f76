package io.refkit.benchmarks.hits;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntSupplier;
import java.util.stream.IntStream;

/**
 * Short traces in which loops of several lengths take turns with a hot set, as a few batch jobs do
 * beside interactive use. A policy has little time to learn from them.
 *
 * @param seed draws the number and lengths of the loops, the hot set and each one's share
 * @param requests the length of the trace
 */
record MixedLoops(int seed, int requests) {
  static final String PREFIX = "mixed-";

  /** Each source of requests has a range of this many keys. */
  private static final int RANGE = 100_000;

  /** A source makes up to this many requests in one turn. */
  private static final int MAX_TURN = 60;

  /** Returns the trace of a name such as "mixed-3", which has from 6,000 to 30,000 requests. */
  static MixedLoops named(String name) {
    int seed = Integer.parseInt(name.substring(PREFIX.length()));
    return new MixedLoops(seed, 6000 * (1 + (seed - 1) % 5));
  }

  int[] keys() {
    SplittableRandom random = new SplittableRandom(seed);
    List<IntSupplier> turns = new ArrayList<>();
    int hotKeys = random.nextInt(100, 1200);
    addTurns(turns, random, () -> (int) Math.pow(hotKeys, random.nextDouble()));
    for (int loop = random.nextInt(2, 5); loop > 0; loop--) {
      int first = loop * RANGE;
      int length = (int) (100 * Math.pow(requests / 600.0, random.nextDouble()));
      int[] step = {0};
      addTurns(turns, random, () -> first + step[0]++ % length);
    }
    IntStream.Builder keys = IntStream.builder();
    for (int left = requests; left > 0; ) {
      IntSupplier source = turns.get(random.nextInt(turns.size()));
      for (int turn = Math.min(left, 1 + random.nextInt(MAX_TURN)); turn > 0; turn--, left--) {
        keys.add(source.getAsInt());
      }
    }
    return keys.build().toArray();
  }

  private static void addTurns(List<IntSupplier> turns, SplittableRandom random, IntSupplier keys) {
    for (int share = random.nextInt(1, 4); share > 0; share--) {
      turns.add(keys);
    }
  }
}
