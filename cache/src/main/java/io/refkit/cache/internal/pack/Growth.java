package io.refkit.cache.internal.pack;

/**
 * Decides whether a cache is growing by packing. Such a cache packs all its surplus objects at
 * once, and new ones while they are young. If it packed only what each write needs, every region of
 * the old generation would be partly garbage, and G1 would run out of space to copy the rest into.
 * It reads no clock. One thread at a time.
 */
final class Growth {
  /** A decision takes this many unpacked hits and misses. */
  private static final int EVENTS = 1024;

  private long hits;
  private long misses;
  private boolean missesCostMore = true;
  private boolean growing;

  /** Notes that the cache is full. */
  void full() {
    growing = missesCostMore;
  }

  /**
   * Takes in the cache's counters, and returns whether it is growing.
   *
   * @param fits whether all its entries would fit as objects, with space to spare
   */
  boolean update(long unpackedHits, long inserts, boolean fits, Strategy strategy) {
    if (unpackedHits - hits + inserts - misses >= EVENTS) {
      missesCostMore =
          (double) (inserts - misses) * strategy.missNanos()
              > (double) (unpackedHits - hits) * strategy.unpackNanos();
      hits = unpackedHits;
      misses = inserts;
    }
    growing &= missesCostMore && !fits && strategy.packs();
    return growing;
  }
}
