package io.refkit.cache.internal.stats;

import java.util.concurrent.ThreadLocalRandom;

/**
 * Learns what a miss costs: the time from a miss to the storing of that key, whether by a loader or
 * by {@code put}. Any thread may call it. It writes without order, as a lost sample does no harm.
 */
public final class MissTimer {
  private static final int PLACES = 8;

  /** The first misses are all timed, and the mean follows about this many samples. */
  private static final int MEMORY = 64;

  /** After those, one miss in this many is timed. */
  private static final int SAMPLING = 16;

  /**
   * A sample counts as at most this many times the mean, so that a pause does not pass for cost.
   */
  private static final int OUTLIER = 8;

  /** A miss that no write has followed for this long, and for several means, gives up its place. */
  private static final long PATIENCE_NANOS = 100_000_000;

  // A place holds 20 bits of the hash and 44 of the time, which wrap in five hours; 0 if free.
  private static final int TIME_BITS = 44;
  private static final long TIME_MASK = (1L << TIME_BITS) - 1;

  private final long[] places = new long[PLACES];
  private int samples;
  private float mean;

  /** Returns the mean, or 0 if no miss has been timed. */
  public long nanos() {
    return (long) mean;
  }

  /** Notes a miss. */
  public void missed(int hash) {
    long place = places[hash & (PLACES - 1)];
    if ((place == 0 && samples < MEMORY) || ThreadLocalRandom.current().nextInt(SAMPLING) == 0) {
      long now = System.nanoTime();
      if (place == 0 || ((now - place) & TIME_MASK) > PATIENCE_NANOS + OUTLIER * nanos()) {
        places[hash & (PLACES - 1)] = tag(hash) | (now & TIME_MASK);
      }
    }
  }

  /** Notes that a key which was absent has been stored. */
  public void stored(int hash) {
    long place = places[hash & (PLACES - 1)];
    if (place != 0 && (place & ~TIME_MASK) == tag(hash)) {
      places[hash & (PLACES - 1)] = 0;
      float sample = (float) ((System.nanoTime() - place) & TIME_MASK);
      int count = Math.min(MEMORY, samples + 1);
      // The first samples include the loading of classes, so they soon count for little.
      mean += (Math.min(sample, count == 1 ? sample : OUTLIER * mean + 1) - mean) / (count / 2 + 1);
      samples = count;
    }
  }

  private static long tag(int hash) {
    return (long) (hash >>> 12) << TIME_BITS;
  }
}
