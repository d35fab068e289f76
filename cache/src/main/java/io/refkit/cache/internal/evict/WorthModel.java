package io.refkit.cache.internal.evict;

/**
 * Learns how soon entries of each kind and age are asked for again, and from that the hits per tick
 * that keeping one can give. It follows LHD (Beckmann, Chen and Cidon, NSDI 2018). Any thread may
 * book a hit and ask for a rank, since a lost update only blurs an estimate; the rest is for one.
 */
final class WorthModel {
  /*
   * A kind is one of six counts of reuses, the higher ones reached by chance, times one of four
   * lengths of the last gap. Ages fall into buckets of half an octave. For each cell, the chance of
   * a hit in a tick is its hits over its exposure: the ticks that entries, and evicted keys, have
   * spent waiting in it.
   */

  private static final int GAPS = 4;
  private static final int COUNTS = 6;
  private static final int KINDS = COUNTS * GAPS;
  private static final int AGES = 28;
  private static final int CELLS = KINDS * AGES;

  /** Five arrays of four bytes for each cell. */
  static final int BYTES = 5 * 4 * CELLS;

  /** Up to this count each reuse counts; from then on each step is half as likely. */
  private static final int EXACT_COUNTS = 3;

  /** What has been learned fades by this at each update, so it lasts some turnovers of a cache. */
  private static final float FADE = 0.98f;

  private final float[] hits = new float[CELLS];
  private final float[] exposure = new float[CELLS];
  private final float[] rank = new float[CELLS];

  // For one kind at a time: the chance of a hit in each bucket, and the ticks spent waiting in it.
  private final float[] chances = new float[AGES];
  private final float[] times = new float[AGES];

  private final Census entries = new Census();
  private final Census evicted = new Census();

  /** A sample of those who wait, since the last update. */
  static final class Census {
    private final int[] seen = new int[CELLS];
    private long samples;
    private double waited;

    void see(int cell) {
      seen[cell]++;
      samples++;
    }

    /** Notes that this many have waited for a tick. */
    void waited(long population) {
      waited += (double) population;
    }

    private void drainTo(float[] exposure) {
      float each = samples == 0 ? 0 : (float) (waited / samples);
      for (int cell = 0; cell < CELLS; cell++) {
        exposure[cell] += seen[cell] * each;
        seen[cell] = 0;
      }
      samples = 0;
      waited = 0;
    }
  }

  WorthModel() {
    update();
  }

  static int cell(int kind, int age) {
    int octave = 31 - Integer.numberOfLeadingZeros(age | 2);
    return kind * AGES + (age < 4 ? age : 2 * octave + (age >>> (octave - 1) & 1));
  }

  private static int firstAge(int bucket) {
    return bucket < 4 ? bucket : (2 + (bucket & 1)) << (bucket / 2 - 1);
  }

  /** Returns the kind of an entry after a reuse at an age. */
  static int reused(int kind, int age, int randomBits) {
    int count = kind / GAPS;
    if (count < EXACT_COUNTS
        || (count < COUNTS - 1 && (randomBits & ((2 << (count - EXACT_COUNTS)) - 1)) == 0)) {
      count++;
    }
    return count * GAPS + (age < 4 ? 0 : age < 24 ? 1 : age < 128 ? 2 : 3);
  }

  static int reuses(int kind) {
    return kind / GAPS;
  }

  /** Returns the rank that is assumed until traffic tells: frequent and recent entries are best. */
  static float prior(int kind, int age) {
    return (reuses(kind) + 1) * 0.1f / (age + 8);
  }

  Census entries() {
    return entries;
  }

  Census evicted() {
    return evicted;
  }

  void hit(int cell, int weight) {
    hits[cell] += weight;
  }

  float rank(int cell) {
    return rank[cell];
  }

  /**
   * Ranks each cell by the best hits per tick that keeping it can give, over any length of stay.
   */
  void update() {
    entries.drainTo(exposure);
    evicted.drainTo(exposure);
    for (int kind = 0; kind < KINDS; kind++) {
      for (int bucket = AGES - 1; bucket > 0; bucket--) {
        int cell = kind * AGES + bucket;
        int from = firstAge(bucket);
        float rate = (hits[cell] + 1) / (exposure[cell] + 1 / prior(kind, from));
        hits[cell] *= FADE;
        exposure[cell] *= FADE;
        float chance = (float) -Math.expm1(-rate * (firstAge(bucket + 1) - from));
        chances[bucket] = chance;
        times[bucket] = chance / rate;
        float waiting = 1;
        float best = 0;
        float gain = 0;
        float time = 0;
        for (int to = bucket; to < AGES && waiting > 0.01f; waiting *= 1 - chances[to++]) {
          gain += waiting * chances[to];
          time += waiting * times[to];
          if (gain > best * time) {
            best = gain / time;
          }
        }
        rank[cell] = best;
      }
      rank[kind * AGES] = rank[kind * AGES + 1];
    }
  }
}
