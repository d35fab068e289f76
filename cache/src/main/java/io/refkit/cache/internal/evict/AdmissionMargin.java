package io.refkit.cache.internal.evict;

/**
 * How many times its victim's worth a newcomer must have. It follows the outcome of close choices:
 * of a newcomer and an old entry, one was kept and one evicted, and whichever is asked for first
 * was the better. One thread only.
 */
final class AdmissionMargin {
  /** Suits traffic that favours new keys. */
  static final float LEAST = 1;

  /** Suits loops and scans, which should replace next to nothing. */
  static final float MOST = 16;

  private static final float START = 2;

  /** Each outcome moves the margin by this factor, so that some dozens cross its range. */
  private static final float STEP = 1.04f;

  /** A choice whose evicted key has not come back by this age is judged without it. */
  private static final int PATIENCE_TICKS = 256;

  private static final int TRIALS = 256;

  private final int[] evictedHash = new int[TRIALS];
  private final int[] keptHash = new int[TRIALS];
  private final char[] keptStamp = new char[TRIALS];
  private final char[] startTick = new char[TRIALS];

  /** 1 if the newcomer was evicted, -1 if it was kept, and 0 for a free place. */
  private final byte[] choice = new byte[TRIALS];

  private final Population<?> population;
  private float value = START;

  AdmissionMargin(Population<?> population) {
    this.population = population;
  }

  float value() {
    return value;
  }

  /** Watches a choice, if there is a place for it. */
  void chose(Candidate kept, Candidate evicted, boolean keptNewcomer, int now) {
    int at = evicted.hash() & (TRIALS - 1);
    if (choice[at] != 0) {
      if (Stamps.age(startTick[at], now) < PATIENCE_TICKS) {
        return;
      }
      judge(at, false);
    }
    evictedHash[at] = evicted.hash();
    keptHash[at] = kept.hash();
    keptStamp[at] = (char) kept.stamp();
    startTick[at] = (char) now;
    choice[at] = (byte) (keptNewcomer ? -1 : 1);
  }

  /** Notes that a key which was not in the cache has been asked for. */
  void missed(int hash) {
    int at = hash & (TRIALS - 1);
    if (choice[at] != 0 && evictedHash[at] == hash) {
      judge(at, true);
    }
  }

  private void judge(int at, boolean evictedCameBack) {
    Candidate kept = population.withHash(keptHash[at]);
    boolean keptWasUsed = kept != null && kept.stamp() != keptStamp[at];
    if (keptWasUsed || evictedCameBack) {
      boolean newcomerWon = keptWasUsed == (choice[at] < 0);
      value = Math.max(LEAST, Math.min(MOST, newcomerWon ? value / STEP : value * STEP));
    }
    choice[at] = 0;
  }
}
