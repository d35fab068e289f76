package io.refkit.cache.internal.govern;

/**
 * Estimates what a cache's last byte saves: the hits that it gives, times the cost of a miss. It is
 * plain arithmetic on the cache's counters, for one thread.
 */
final class Benefit {
  /*
   * Evicted keys that come back show what a larger quota would give, for the bytes that the remembered
   * keys stand for. A cache that evicts nothing has no such evidence, so its hits on what it holds
   * count too, but little, and not at all once it turns over. Time is counted in bytes inserted
   * into all caches, so an idle program forgets nothing.
   */

  private static final double RESIDENT_WEIGHT = 0.02;

  /** Keys are remembered by a few bits of their hash, so this part of all seem to come back. */
  private static final double FALSE_RETURNS = 0.004;

  /** A quick load, for a cache whose misses have not been timed. */
  private static final long UNKNOWN_COST_NANOS = 10_000;

  /** The past fades by e in half a turnover of the memory that the cache competes for. */
  private static final double FADE_PER_TURNOVER = 2;

  /** Even from many events the saving is sure only to this factor, as the cost is sampled. */
  private static final double LEAST_ERROR_FACTOR = 1.2;

  /** From few it is less sure, by this over the root of their number... */
  private static final double SAMPLING_ERROR = 10;

  /** ...but quotas must move at some point, also between caches of a few large values. */
  private static final double MOST_ERROR_FACTOR = 2;

  private double returns;
  private double reuses;
  private double inserts;
  private double exposure;
  private double insertedBytes;

  // The last reading.
  private Usage.Traffic from = Usage.NONE.traffic();
  private long lastTime = -1;
  private double lastOfAll;
  private double lastOfBudget;
  private double turnovers;

  /**
   * Learns from what has happened since the last reading. The figures are running totals.
   *
   * @param allBytes the bytes that have come into all caches
   * @param ofAll how often that has filled the supply
   * @param ofBudget how often the members of this cache's budget have filled that
   */
  void update(Usage now, long allBytes, double ofAll, double ofBudget) {
    boolean first = lastTime < 0;
    double time = (double) (first ? now.traffic().insertedBytes() : allBytes - lastTime);
    double passed = first ? 0 : Math.max(ofAll - lastOfAll, ofBudget - lastOfBudget);
    double kept = Math.exp(-FADE_PER_TURNOVER * passed);
    Usage.Traffic to = now.traffic();
    double held = (double) now.held().bytes();
    double remembered = to.remembered() * held / Math.max(1, now.entries());
    returns = returns * kept + (to.returns() - from.returns());
    reuses = reuses * kept + Math.max(0, to.reuses() - from.reuses());
    inserts = inserts * kept + (to.inserts() - from.inserts());
    exposure = exposure * kept + (remembered + RESIDENT_WEIGHT * held) * time;
    insertedBytes = insertedBytes * kept * kept + (to.insertedBytes() - from.insertedBytes());
    from = to;
    lastTime = allBytes;
    lastOfAll = ofAll;
    lastOfBudget = ofBudget;
    turnovers += passed;
  }

  /** Returns how often the memory that the cache competes for has been filled. */
  double turnovers() {
    return turnovers;
  }

  /** Returns what the last byte saves times the bytes held. Quotas in proportion even it out. */
  double saving(Usage now) {
    double settled = Math.max(0, 1 - inserts / Math.max(1, now.entries()));
    // Less than one event is none, or a trace of the past would outweigh a cache with no evidence.
    double hits =
        Math.max(0, returns - FALSE_RETURNS * inserts - 1)
            + RESIDENT_WEIGHT * settled * Math.max(0, reuses - 1);
    long cost = now.traffic().missNanos() > 0 ? now.traffic().missNanos() : UNKNOWN_COST_NANOS;
    return exposure <= 0 ? 0 : hits / exposure * cost * now.held().bytes();
  }

  /** Returns the factor by which {@link #saving} may be off. */
  double errorFactor() {
    return Math.min(
        MOST_ERROR_FACTOR, LEAST_ERROR_FACTOR + SAMPLING_ERROR / Math.sqrt(1 + inserts));
  }

  /** Returns the bytes that have come in lately, which fade twice as fast as the rest. */
  double activity() {
    return insertedBytes;
  }
}
