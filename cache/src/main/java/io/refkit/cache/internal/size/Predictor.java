package io.refkit.cache.internal.size;

/**
 * Predicts the size of a graph from its {@link Scan}'s score, for one class of roots.
 *
 * <p>Walks are skipped after a streak of good predictions, and more often as it lasts. A score
 * outside the known range is always walked. An outlier that the scan missed ends the streak, and
 * the next must be longer. Threads race on the fields, which are all statistics.
 */
final class Predictor {
  /** If one value in ten is an outlier that the scan misses, a streak is rarely this long. */
  private static final int MIN_STREAK = 32;

  private static final int MAX_STREAK = 4096;

  /** A walk costs 100 to 200 ns per object. This amortizes it to under 10 ns per put. */
  private static final int SKIPS_PER_OBJECT = 24;

  private static final int MAX_SKIPS = 16_384;

  /** A prediction is good within this factor. Its errors average out over a cache. */
  private static final double TOLERANCE = 1.5;

  private static final double OUTLIER = 4;

  /** A shared part of more than this many times the score is not what the scan has counted. */
  private static final int MAX_SHARED_RATIO = 32;

  /** What a poor prediction takes off the streak. Skipping goes on while one in five is poor. */
  private static final int PENALTY = 4;

  /** The identity hash of the class, which is not kept alive. */
  final int type;

  private int streak;
  private int streakNeeded = MIN_STREAK;
  private int walkInterval;
  private long minScore = Long.MAX_VALUE;
  private long maxScore;
  private long maxDeepScore;
  private double meanScore;
  private double meanGross;
  private double meanBytes;
  private double bytesPerScore;
  private long flags;

  Predictor(int type) {
    this.type = type;
  }

  /**
   * Returns the size of a graph, which is never fixed, or {@link Size#UNKNOWN} to have it walked.
   */
  long predict(long score, int random) {
    if (((random & 0xFFFF_FFFFL) * walkInterval) >>> 32 == 0 || !isInRange(score)) {
      return Size.UNKNOWN;
    }
    return Size.of(Math.max(1, (long) (score * bytesPerScore)), flags);
  }

  /** Returns whether a deep scan found nothing much larger than in the well-predicted graphs. */
  boolean isTypical(long deepScore) {
    return deepScore <= 2 * maxDeepScore;
  }

  void learn(long score, long deepScore, Charge charge) {
    double gross = charge.gross() + 1.0; // a constant has no bytes
    // Whether a value shares its own list with another entry says nothing of its kind.
    gross += charge.sharedGraphs() <= MAX_SHARED_RATIO * score ? (double) charge.sharedGraphs() : 0;
    boolean trusted = streak >= streakNeeded;
    double error = meanGross == 0 ? 0 : gross / (score * meanGross / meanScore);
    long found = Size.flags(charge.size()) & ~Size.FIXED;
    boolean good = error < TOLERANCE && error > 1 / TOLERANCE && found == flags;
    if (good) {
      streak = Math.min(streak + 1, 2 * MAX_STREAK);
      minScore = Math.min(minScore, score);
      maxScore = Math.max(maxScore, score);
      maxDeepScore = Math.max(maxDeepScore, deepScore);
    } else if (trusted && !isInRange(score)) {
      return; // the scan detected it
    } else if (error > OUTLIER) {
      streakNeeded = trusted ? Math.min(4 * streakNeeded, MAX_STREAK) : streakNeeded;
      streak = 0;
    } else {
      streak = Math.max(0, Math.min(streak, streakNeeded + 16 * PENALTY) - PENALTY);
    }
    if (!good) { // the ratio changes, so the range in which it held is void
      minScore = Long.MAX_VALUE;
      maxScore = 0;
      maxDeepScore = 0;
    }

    // The first entry is charged for all that is shared, so early walks must decay fast. So must
    // all walks when values stop sharing, since to charge too little is the worse mistake.
    long bytes = Size.bytes(charge.size());
    boolean settled = streak >= MIN_STREAK * 3 / 4 && bytes <= OUTLIER * score * bytesPerScore;
    double rate = settled ? 0.125 : error < 1 / OUTLIER ? 1 : 0.5;
    meanScore += rate * (score - meanScore);
    meanGross += rate * (gross - meanGross);
    meanBytes += rate * (bytes - meanBytes);
    bytesPerScore = meanBytes / meanScore;
    flags = found;
    int ramp = 16 * (streak - streakNeeded + 1);
    walkInterval =
        Math.max(0, Math.min(ramp, Math.min(SKIPS_PER_OBJECT * (charge.objects() + 4), MAX_SKIPS)));
  }

  private boolean isInRange(long score) {
    return score + score / 4 >= minScore && score - score / 5 <= maxScore;
  }
}
