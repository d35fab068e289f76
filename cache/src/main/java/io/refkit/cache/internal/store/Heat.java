package io.refkit.cache.internal.store;

/**
 * Picks the reads that are worth noting, and keeps each slot's heat. Any thread may call it. Its
 * counters are written without order, since a lost update only blurs a heuristic.
 */
final class Heat {
  /*
   * Caffeine needs to hear of an entry's reads only until it knows the entry to be popular and
   * recent. So all are noted until it is warm, and from then on one in each epoch; epochs pass as new
   * entries come in. A hot entry's other reads write nothing at all. Heat counts the noted reads,
   * and halves with each era.
   */

  /** This many reads saturate Caffeine's frequency counters. */
  private static final int WARM = 15;

  /** So many epochs pass while the cache turns over once. */
  private static final int EPOCHS_PER_TURNOVER = 16;

  /** Noted reads per entry in an era; the same ageing as Caffeine's. */
  private static final int ERA_READS = 10;

  private byte epoch;
  private byte era;
  private long inserts;
  private long noted;
  private long bytesRead;
  private long entries;

  /** Returns whether this read of the slot should be noted. */
  boolean isDue(Slot<?, ?> slot) {
    return slot.heat < WARM || slot.epoch != epoch;
  }

  void note(Slot<?, ?> slot) {
    slot.epoch = epoch;
    slot.heat = (byte) Math.min(Byte.MAX_VALUE, of(slot) + 1);
    slot.era = era;
    bytesRead += slot.weight;
    if (++noted > ERA_READS * (entries + 100)) {
      noted = 0;
      era++;
    }
  }

  int of(Slot<?, ?> slot) {
    return slot.heat >> Math.min(Byte.SIZE, (era - slot.era) & 0xFF);
  }

  void inserted(long entriesNow) {
    entries = entriesNow;
    if (++inserts > entriesNow / EPOCHS_PER_TURNOVER) {
      nextEpoch();
    }
  }

  void nextEpoch() {
    inserts = 0;
    epoch++;
  }

  long bytesRead() {
    return bytesRead;
  }
}
