package io.refkit.cache.internal.pack;

/**
 * Decides what a cache packs ahead of need. If it packed only what each write needs, every region
 * of the old generation would be partly garbage, and G1 would run out of space to copy the rest
 * into. So would it if new objects suddenly began to survive. It reads no clock. One thread at a
 * time.
 */
final class Growth {
  /** A decision takes this many unpacked hits and misses. */
  private static final int EVENTS = 1024;

  /** What is packed while there is still space. */
  enum Phase {
    /** Nothing, since all entries may fit as objects. */
    FITTING,
    /** New entries, while they are young, and all objects beyond their part. */
    GROWING,
    /** Only new entries. Spare space goes to those that are read. */
    GROWN
  }

  private long hits;
  private long misses;
  private boolean missesCostMore = true;
  private Phase phase = Phase.FITTING;

  /** Notes that the cache is full. */
  void full() {
    phase = missesCostMore ? Phase.GROWING : Phase.GROWN;
  }

  /**
   * Takes in the cache's counters.
   *
   * @param fits whether all its entries would fit as objects, with space to spare. That counts only
   *     once misses are rare, since it is also true of a cache that the collector has emptied.
   */
  Phase update(long unpackedHits, long inserts, boolean fits, Strategy strategy) {
    if (unpackedHits - hits + inserts - misses >= EVENTS) {
      missesCostMore =
          (double) (inserts - misses) * strategy.missNanos()
              > (double) (unpackedHits - hits) * strategy.unpackNanos();
      hits = unpackedHits;
      misses = inserts;
    }
    if (!strategy.packs() || (fits && !missesCostMore)) {
      phase = Phase.FITTING;
    } else if (phase == Phase.GROWING && !missesCostMore) {
      phase = Phase.GROWN;
    }
    return phase;
  }
}
