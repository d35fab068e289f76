package io.refkit.cache.internal.evict;

/**
 * Limits how many new entries displace old ones while the collector is behind. A margin alone does
 * not, because the rough estimates of a small cache rank some victims near 0. One thread at a time
 * may use it.
 */
final class AdmissionThrottle {
  /** A lead that chance does not give. */
  private static final int DECISIVE_LEAD = 32;

  private int contestsSinceAdmission;

  /** Rises while more than two thirds of the candidates are keys that were evicted too soon. */
  private int lead;

  private long exemptContests;

  /**
   * Records a contest, and returns whether the working set is changing. Then holding entries back
   * would cost more than a collection, so nothing is until the cache could have turned over.
   */
  boolean isShifting(boolean evictedTooSoon, long entries) {
    lead = Math.max(0, Math.min(DECISIVE_LEAD, lead + (evictedTooSoon ? 1 : -2)));
    exemptContests = lead == DECISIVE_LEAD ? entries : Math.max(0, exemptContests - 1);
    return exemptContests > 0;
  }

  /** Returns whether a candidate is admitted, if one in so many may be. */
  boolean allows(boolean ranksHigher, int oneIn) {
    contestsSinceAdmission = Math.min(oneIn, contestsSinceAdmission + 1);
    boolean admitted = ranksHigher && contestsSinceAdmission == oneIn;
    if (admitted) {
      contestsSinceAdmission = 0;
    }
    return admitted;
  }
}
