package io.refkit.cache.internal.evict;

/**
 * Tells whether the working set is changing. Then holding new entries back would cost more than a
 * collection. One thread at a time may use it.
 */
final class ShiftDetector {
  /*
   * A shift has two signs: most misses are of keys that were evicted too soon, and the hits have
   * fallen. The first alone also shows under steady traffic, once the victims have grown old.
   */

  /** The lead at which most misses count as premature evictions. */
  private static final int DECISIVE_LEAD = 32;

  /** The hits per miss are measured this many times in a turnover of the cache... */
  private static final int WINDOWS_PER_TURNOVER = 16;

  /** ...and over no fewer misses than this, or chance would look like a fall. */
  private static final int SHORTEST_WINDOW = 256;

  /** The hits per miss have fallen if they are under this part of their recent best. */
  private static final float FALL = 0.75f;

  /** The best halves in about 20 turnovers, so that a slow drift adds up to a fall. */
  private static final float FADING = 0.998f;

  /** It rises by at most this factor in a window, since one may span a long time without misses. */
  private static final float RISE = 1.25f;

  /** Rises while more than two thirds of the candidates are keys that were evicted too soon. */
  private int lead;

  /** At least 1, so that a cache that mostly misses needs no better past. */
  private float bestHitsPerMiss = 1;

  private boolean hitsHaveFallen;
  private long contestsLeft;
  private long insertsAtContest;
  private long insertsAtWindow;
  private long reusesAtWindow;

  /**
   * Records a contest between a new entry and a victim, and returns whether a shift is under way.
   * One lasts until the cache could have turned over since its last sign.
   *
   * @param inserts how many keys the cache has taken so far
   * @param reuses how many hits it has had so far
   */
  boolean isShifting(boolean evictedTooSoon, long entries, long inserts, long reuses) {
    long window = Math.max(SHORTEST_WINDOW, entries / WINDOWS_PER_TURNOVER);
    if (inserts - insertsAtContest > Math.max(SHORTEST_WINDOW, entries / 4)) {
      // The cache has filled anew. If the collector had emptied it, it was that which cost the
      // hits.
      bestHitsPerMiss = 1;
      hitsHaveFallen = false;
      contestsLeft = 0;
      startWindow(inserts, reuses);
    } else if (inserts - insertsAtWindow >= window) {
      float hitsPerMiss = (float) (reuses - reusesAtWindow) / (inserts - insertsAtWindow);
      float risen = Math.min(hitsPerMiss, RISE * bestHitsPerMiss);
      bestHitsPerMiss = Math.max(1, Math.max(risen, FADING * bestHitsPerMiss));
      hitsHaveFallen = hitsPerMiss < FALL * bestHitsPerMiss;
      startWindow(inserts, reuses);
    }
    insertsAtContest = inserts;
    lead = Math.max(0, Math.min(DECISIVE_LEAD, lead + (evictedTooSoon ? 1 : -2)));
    boolean shows = lead == DECISIVE_LEAD && (hitsHaveFallen || contestsLeft > 0);
    contestsLeft = shows ? entries : Math.max(0, contestsLeft - 1);
    return contestsLeft > 0;
  }

  private void startWindow(long inserts, long reuses) {
    insertsAtWindow = inserts;
    reusesAtWindow = reuses;
  }
}
