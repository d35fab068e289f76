package io.refkit.cache.internal.evict;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Remembers the history and the last use of evicted keys, in four bytes each, so that the model
 * also learns from the hits that the cache missed. One thread at a time may use it.
 */
final class GhostEntries {
  /** What {@link #take} returns for a key that is not remembered, and what a free slot holds. */
  static final int NONE = 0;

  /** A key may be in any slot of one set of this many. */
  private static final int WAYS = 4;

  /** Between this many slots for each entry and twice as many: the keys of several turnovers. */
  private static final int SLOTS_PER_ENTRY = 3;

  /** The array is this much short of a power of two, or its header would cost G1 another region. */
  private static final int SHORT = 2 * WAYS;

  private static final int MIN_SLOTS = 64;
  private static final int MAX_SLOTS = 1 << 29;

  // From the top, a record is a fingerprint of the hash, the history and the tick.
  private static final int HISTORY_SHIFT = Stamps.TICK_BITS;
  private static final int FINGERPRINT_SHIFT = HISTORY_SHIFT + History.BITS;

  private int[] records;
  private int size;
  private int hand;

  @SuppressWarnings("UnusedVariable") // keeps the compiler from dropping the loads
  private int prefetched;

  /** Creates a table that suits a cache of so many entries. */
  GhostEntries(long entries) {
    records = new int[MIN_SLOTS - SHORT];
    resizeFor(entries);
  }

  static int history(int record) {
    return record >>> HISTORY_SHIFT & ((1 << History.BITS) - 1);
  }

  static int age(int record, int now) {
    return Stamps.age(record, now);
  }

  int size() {
    return size;
  }

  long bytes() {
    return 4L * records.length;
  }

  private static long mix(int hash) {
    long mixed = hash * 0x9E3779B97F4A7C15L;
    return (mixed ^ (mixed >>> 32)) * 0xD6E8FEB86659FD93L;
  }

  private static int fingerprint(long mixed) {
    return Math.max(1, (int) (mixed >>> (32 + FINGERPRINT_SHIFT)));
  }

  private int set(long mixed) {
    int set = (int) (mixed >>> 16) & (records.length + SHORT - WAYS);
    return set < records.length ? set : set - SHORT;
  }

  /** Remembers a key, in place of the oldest in its set. */
  void add(int hash, int history, int tick, int now) {
    long mixed = mix(hash);
    int set = set(mixed);
    int oldest = set;
    for (int i = set; i < set + WAYS && records[oldest] != NONE; i++) {
      if (records[i] == NONE || age(records[i], now) > age(records[oldest], now)) {
        oldest = i;
      }
    }
    size += records[oldest] == NONE ? 1 : 0;
    records[oldest] = fingerprint(mixed) << FINGERPRINT_SHIFT | history << HISTORY_SHIFT | tick;
  }

  /** Brings a key's set into the processor's cache. */
  void prefetch(int hash) {
    prefetched += records[set(mix(hash))];
  }

  /** Returns a key's record, and forgets it. */
  int take(int hash) {
    long mixed = mix(hash);
    int fingerprint = fingerprint(mixed);
    for (int i = set(mixed), end = i + WAYS; i < end; i++) {
      int record = records[i];
      if (record >>> FINGERPRINT_SHIFT == fingerprint) {
        records[i] = NONE;
        size--;
        return record;
      }
    }
    return NONE;
  }

  /** Records the exposure of the next few slots, and forgets keys that are too old to matter. */
  void takeCensus(int slots, @Nullable ReuseModel model, int ticks, int now) {
    float entryTicks = (float) records.length * ticks / slots;
    for (int i = 0; i < slots; i++) {
      hand = hand + 1 < records.length ? hand + 1 : 0;
      int record = records[hand];
      if (record != NONE && age(record, now) > Stamps.OLDEST) {
        records[hand] = NONE;
        size--;
      } else if (record != NONE && model != null) {
        model.recordExposure(history(record), age(record, now), entryTicks);
      }
    }
  }

  /** Doubles or halves to suit a cache of this size. What is remembered stays findable. */
  void resizeFor(long entries) {
    long wanted = Math.max(MIN_SLOTS, Math.min(MAX_SLOTS, entries * SLOTS_PER_ENTRY));
    int length = records.length + SHORT;
    try {
      if (length < wanted && size == 0) {
        records = new int[Integer.highestOneBit((int) wanted - 1) * 2 - SHORT];
      } else if (length < wanted) {
        // A record does not say in which half its key now belongs, so it goes into both.
        records = Arrays.copyOf(records, length * 2 - SHORT);
        System.arraycopy(records, 0, records, length, length - SHORT);
        size *= 2;
      } else if (length > wanted * 4) {
        records = Arrays.copyOf(records, length / 2 - SHORT);
        size = 0;
        for (int record : records) {
          size += record == NONE ? 0 : 1;
        }
      }
    } catch (OutOfMemoryError ignored) {
      // Evicting must work on a full heap, and does so with fewer keys remembered.
    }
  }
}
