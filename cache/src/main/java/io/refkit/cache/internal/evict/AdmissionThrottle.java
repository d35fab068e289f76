package io.refkit.cache.internal.evict;

/**
 * Limits how many new entries displace old ones while the collector is behind. A margin alone does
 * not, because the rough estimates of a small cache rank some victims near 0. One thread at a time
 * may use it.
 */
final class AdmissionThrottle {
  private int contestsSinceAdmission;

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
