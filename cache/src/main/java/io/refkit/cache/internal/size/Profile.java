package io.refkit.cache.internal.size;

/**
 * What the walks have shown of one class of roots: how their size follows from a {@link Probe}'s
 * bulk, and how far that can be trusted.
 *
 * <p>Walks are skipped after a streak of good predictions, and ever more as it lasts. A bulk unlike
 * those seen is always walked. A large size that the probe did not foretell ends the streak, and
 * the next must be longer. Threads race on the fields, which are all statistics.
 */
final class Profile {
  /** Outliers that hide from the probe rarely stay unseen so long, if one value in ten is one. */
  private static final int FIRST_STREAK = 32;

  private static final int LONGEST_STREAK = 4096;

  /** A walk costs 100 to 200 ns an object. This spreads it to under 10 ns a put. */
  private static final int SKIPS_AN_OBJECT = 24;

  private static final int MOST_SKIPS = 16_384;

  /** A prediction is good within this factor. Its errors average out over a cache. */
  private static final double ALIKE = 1.5;

  private static final double OUTLIER = 4;

  /** A shared part of more times the bulk is something else than what the probe has counted. */
  private static final int IN_PROPORTION = 32;

  /** What a poor prediction takes off the streak: skipping goes on while one in five is. */
  private static final int PENALTY = 4;

  /** The identity hash of the class, which is not kept alive. */
  final int type;

  private int streak;
  private int streakNeeded = FIRST_STREAK;
  private int gap;
  private long leastBulk = Long.MAX_VALUE;
  private long mostBulk;
  private long mostDeepBulk;
  private double meanBulk;
  private double meanGross;
  private double meanBytes;
  private double bytesPerBulk;
  private long flags;

  Profile(int type) {
    this.type = type;
  }

  /**
   * Returns the size of a graph, which is never fixed, or {@link Size#UNKNOWN} to have it walked.
   */
  long predict(long bulk, int dice) {
    if (((dice & 0xFFFF_FFFFL) * gap) >>> 32 == 0 || !isFamiliar(bulk)) {
      return Size.UNKNOWN;
    }
    return Size.of(Math.max(1, (long) (bulk * bytesPerBulk)), flags);
  }

  /** Returns whether a deep look found nothing much larger than in the graphs that were alike. */
  boolean allows(long deepBulk) {
    return deepBulk <= 2 * mostDeepBulk;
  }

  void learn(long bulk, long deepBulk, Charge charge) {
    double gross = charge.gross() + 1.0; // a constant has no bytes
    // Whether a value shares its own list with another entry says nothing of its kind.
    gross += charge.sharedGraphs() <= IN_PROPORTION * bulk ? (double) charge.sharedGraphs() : 0;
    boolean trusted = streak >= streakNeeded;
    double error = meanGross == 0 ? 0 : gross / (bulk * meanGross / meanBulk);
    long found = Size.flags(charge.size()) & ~Size.FIXED;
    boolean alike = error < ALIKE && error > 1 / ALIKE && found == flags;
    if (alike) {
      streak = Math.min(streak + 1, 2 * LONGEST_STREAK);
      leastBulk = Math.min(leastBulk, bulk);
      mostBulk = Math.max(mostBulk, bulk);
      mostDeepBulk = Math.max(mostDeepBulk, deepBulk);
    } else if (trusted && !isFamiliar(bulk)) {
      return; // the probe caught it, as it should
    } else if (error > OUTLIER) {
      streakNeeded = trusted ? Math.min(4 * streakNeeded, LONGEST_STREAK) : streakNeeded;
      streak = 0;
    } else {
      streak = Math.max(0, Math.min(streak, streakNeeded + 16 * PENALTY) - PENALTY);
    }
    if (!alike) { // the ratio moves now, and may no longer suit the bulks that it was proven on
      leastBulk = Long.MAX_VALUE;
      mostBulk = 0;
      mostDeepBulk = 0;
    }

    // The first entry pays for all that is shared, so early walks must be forgotten fast. So must
    // all walks when values stop sharing: to charge too little is the worse mistake.
    long bytes = Size.bytes(charge.size());
    boolean settled = streak >= FIRST_STREAK * 3 / 4 && bytes <= OUTLIER * bulk * bytesPerBulk;
    double rate = settled ? 0.125 : error < 1 / OUTLIER ? 1 : 0.5;
    meanBulk += rate * (bulk - meanBulk);
    meanGross += rate * (gross - meanGross);
    meanBytes += rate * (bytes - meanBytes);
    bytesPerBulk = meanBytes / meanBulk;
    flags = found;
    int ramp = 16 * (streak - streakNeeded + 1);
    gap =
        Math.max(0, Math.min(ramp, Math.min(SKIPS_AN_OBJECT * (charge.objects() + 4), MOST_SKIPS)));
  }

  private boolean isFamiliar(long bulk) {
    return bulk + bulk / 4 >= leastBulk && bulk - bulk / 5 <= mostBulk;
  }
}
