package io.refkit.cache.internal.evict;

import java.util.Arrays;

/**
 * Remembers the kind and the last use of keys that were evicted, four bytes for each, so that the
 * model also learns from the hits that it missed. One thread only.
 */
final class EvictedKeys {
  /** What {@link #take} returns for a key that is not remembered, and what a free place holds. */
  static final int NONE = 0;

  /** A key may be in any place of one set of this many. */
  private static final int WAYS = 4;

  /** Between this many places for each entry and twice as many: the keys of several turnovers. */
  private static final int PLACES_PER_ENTRY = 3;

  /** The array is this much short of a power of two, or its header would cost G1 another region. */
  private static final int SHORT = 2 * WAYS;

  private static final int LEAST_PLACES = 64;
  private static final int MOST_PLACES = 1 << 29;

  // A record is 13 bits of the hash, 5 of the kind and 14 of the tick.
  private static final int KIND_SHIFT = 14;
  private static final int PRINT_SHIFT = 19;

  private int[] records = new int[LEAST_PLACES - SHORT];
  private int size;
  private int hand;

  static int kind(int record) {
    return record >>> KIND_SHIFT & 31;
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

  private static int print(long mixed) {
    return Math.max(1, (int) (mixed >>> (32 + PRINT_SHIFT)));
  }

  private int set(long mixed) {
    int set = (int) (mixed >>> 16) & (records.length + SHORT - WAYS);
    return set < records.length ? set : set - SHORT;
  }

  /** Remembers a key, in place of the oldest in its set. */
  void add(int hash, int kind, int tick, int now) {
    long mixed = mix(hash);
    int set = set(mixed);
    int oldest = set;
    for (int i = set; i < set + WAYS && records[oldest] != NONE; i++) {
      if (records[i] == NONE || age(records[i], now) > age(records[oldest], now)) {
        oldest = i;
      }
    }
    size += records[oldest] == NONE ? 1 : 0;
    records[oldest] = print(mixed) << PRINT_SHIFT | kind << KIND_SHIFT | tick;
  }

  /** Returns a key's record, and forgets it. */
  int take(int hash) {
    long mixed = mix(hash);
    int print = print(mixed);
    for (int i = set(mixed), end = i + WAYS; i < end; i++) {
      int record = records[i];
      if (record >>> PRINT_SHIFT == print) {
        records[i] = NONE;
        size--;
        return record;
      }
    }
    return NONE;
  }

  /** Shows the census the next few places, and forgets keys that are too old to matter. */
  void sample(int places, WorthModel.Census census, int now) {
    for (int i = Math.min(places, records.length); i > 0; i--) {
      hand = hand + 1 < records.length ? hand + 1 : 0;
      int at = hand;
      int record = records[at];
      if (record != NONE && age(record, now) > Stamps.OLDEST) {
        records[at] = NONE;
        size--;
      } else if (record != NONE) {
        census.see(WorthModel.cell(kind(record), age(record, now)));
      }
    }
  }

  /** Doubles or halves to suit a cache of this size. What is remembered stays findable. */
  void fit(long entries) {
    long wanted = Math.max(LEAST_PLACES, Math.min(MOST_PLACES, entries * PLACES_PER_ENTRY));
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
