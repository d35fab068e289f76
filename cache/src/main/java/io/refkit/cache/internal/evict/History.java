package io.refkit.cache.internal.evict;

/**
 * An entry's reuse history in four bits: a count of its reuses from 0 to 5, and whether the last
 * one came after a long gap. The history of a new entry is 0.
 */
final class History {
  static final int BITS = 4;

  private static final int MAX_COUNT = 5;

  /** The number of different histories. */
  static final int VALUES = 2 * MAX_COUNT + 1;

  private History() {}

  static int reuses(int history) {
    return (history + 1) >> 1;
  }

  /** Returns the history after a reuse that came so many ticks after the use before. */
  static int afterReuse(int history, int gap) {
    int count = Math.min(MAX_COUNT, reuses(history) + 1);
    return 2 * count - (gap < Stamps.TICKS_PER_TURNOVER ? 1 : 0);
  }
}
