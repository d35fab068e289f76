package io.refkit.cache.internal.evict;

/**
 * Learns how soon entries of each history and age are requested again, and from that the hits per
 * tick that keeping one can give. It follows LHD (Beckmann, Chen and Cidon, NSDI 2018). Any thread
 * may record a hit and ask for an estimate, since a lost update only blurs it; the rest is for one.
 */
final class ReuseModel {
  /*
   * There is a cell for each history and each power of two of the age. A cell's hit rate is its
   * hits over its exposure, which is the ticks that entries and ghost entries have spent in it.
   */

  private static final int AGES = Stamps.TICK_BITS + 1;
  private static final int CELLS = History.VALUES * AGES;

  /** About what an instance takes. */
  static final int BYTES = Float.BYTES * (3 * CELLS + 2 * AGES) + 128;

  /** Observations decay by this at each update, so they last for some turnovers of the cache. */
  private static final float DECAY = 0.98f;

  /** The prior counts as this many observed hits. With fewer, chance decides in short runs. */
  private static final float PRIOR_HITS = 32;

  /**
   * A narrower age bucket gets that much less of the prior. Otherwise young entries would look best
   * in a scan, only because they have less exposure.
   */
  private static final int PRIOR_WIDTH = 128;

  /**
   * The prior halves at this age. It is late, so that the entries of a loop stay until the loop has
   * had time to come round.
   */
  private static final int PRIOR_HALF_LIFE = 4 * Stamps.TICKS_PER_TURNOVER;

  private final float[] hits = new float[CELLS];
  private final float[] exposure = new float[CELLS];
  private final float[] expectedHits = new float[CELLS];

  // For one history at a time: the chance of a hit in each age bucket, and the ticks spent in it.
  private final float[] chances = new float[AGES];
  private final float[] ticks = new float[AGES];

  ReuseModel() {
    update();
  }

  private static int cell(int history, int age) {
    return history * AGES + Integer.SIZE - Integer.numberOfLeadingZeros(age);
  }

  void recordHits(int history, int age, int count) {
    hits[cell(history, age)] += count;
  }

  void recordExposure(int history, int age, float entryTicks) {
    exposure[cell(history, age)] += entryTicks;
  }

  float expectedHits(int history, int age) {
    return expectedHits[cell(history, age)];
  }

  /** Gives each cell the most hits per tick that keeping an entry gives, for any length of stay. */
  void update() {
    for (int history = 0; history < History.VALUES; history++) {
      int first = history * AGES;
      for (int bucket = AGES - 1; bucket > 0; bucket--) {
        int cell = first + bucket;
        int age = 1 << (bucket - 1); // the bucket's first age, and its width
        float priorTicks = (age + PRIOR_HALF_LIFE) / (History.reuses(history) + 1f);
        float priorHits = PRIOR_HITS * Math.min(age, PRIOR_WIDTH) / PRIOR_WIDTH;
        float rate = (hits[cell] + priorHits) / (exposure[cell] + priorHits * priorTicks);
        hits[cell] *= DECAY;
        exposure[cell] *= DECAY;
        chances[bucket] = (float) -Math.expm1(-rate * age);
        ticks[bucket] = chances[bucket] / rate;
        expectedHits[cell] = bestRateFrom(bucket);
      }
      expectedHits[first] = expectedHits[first + 1]; // a hit within one tick is not a reuse
    }
  }

  private float bestRateFrom(int bucket) {
    float best = 0;
    float gain = 0;
    float time = 0;
    for (float waiting = 1; bucket < AGES && waiting > 0.01f; waiting *= 1 - chances[bucket++]) {
      gain += waiting * chances[bucket];
      time += waiting * ticks[bucket];
      if (gain > best * time) {
        best = gain / time;
      }
    }
    return best;
  }
}
