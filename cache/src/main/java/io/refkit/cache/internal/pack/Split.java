package io.refkit.cache.internal.pack;

/**
 * Decides what part of a full cache stays objects. It reads no clock. One thread at a time.
 *
 * <p>Under Zipf's law each doubling of a tier gains equally many hits. An object saves an unpacking
 * and a packed entry nearly a miss, so the best part is about their ratio. That is the floor. The
 * part grows beyond it while the packed entries cost more time per byte than the evicted ones would
 * save, as when a hot set shares the cache with a scan.
 */
final class Split {
  /** With fewer objects, finding one among the packed entries takes longer than packing it. */
  private static final double LEAST_PART = 1.0 / 32;

  /** A decision takes this many hits and misses, and one for each so many entries. */
  private static final int EVENTS = 256;

  private static final int ENTRIES_PER_EVENT = 64;

  /** The counts follow the last few decisions. */
  private static final double FADE = 0.8;

  private static final double STEP = 1.1;

  /** Unpacking must cost this part of what the misses cost, or the part is not worth raising. */
  private static final double MATERIAL = 0.25;

  /**
   * A cache's counters.
   *
   * @param hits the hits that were unpacked
   * @param misses the keys that were inserted
   * @param returns those of them that had been evicted and were still remembered
   * @param remembered the evicted keys that are remembered now
   * @param packed the entries that are packed now
   */
  record Counts(long hits, long misses, long returns, long remembered, long packed) {}

  private Counts last = new Counts(0, 0, 0, 0, 0);
  private double hits;
  private double misses;
  private double returns;
  private double part;

  /** Returns the part of the cache's bytes that objects may keep. */
  double part(Strategy strategy) {
    double zipf = strategy.unpackNanos() / strategy.missNanos();
    return Math.min(1, Math.max(part, Math.max(LEAST_PART, zipf)));
  }

  /** Takes in the counters of a cache that has to evict. */
  void update(Counts now, Strategy strategy) {
    long events = now.hits - last.hits + now.misses - last.misses;
    if (events < Math.max(EVENTS, now.packed / ENTRIES_PER_EVENT)) {
      return;
    }
    hits = FADE * hits + (now.hits - last.hits);
    misses = FADE * misses + (now.misses - last.misses);
    returns = FADE * returns + (now.returns - last.returns);
    last = now;
    // The time that a packed entry's bytes would save if they held objects, or evicted entries.
    double unpacking = hits * strategy.unpackNanos();
    double asObjects = unpacking * strategy.ratio() / Math.max(1, now.packed);
    double asPacked =
        returns * (strategy.missNanos() - strategy.unpackNanos()) / Math.max(1, now.remembered);
    if (asObjects > asPacked && unpacking > MATERIAL * misses * strategy.missNanos()) {
      part = part(strategy) * STEP;
    } else if (asPacked > asObjects) {
      part /= STEP;
    }
  }
}
