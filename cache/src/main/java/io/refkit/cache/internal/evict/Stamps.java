package io.refkit.cache.internal.evict;

/**
 * Stamps of 16 bits: the tick of the last use, and below it a count of the first reads. The present
 * has that count full, so a hit that finds its stamp equal to the present has nothing to write.
 */
public final class Stamps {
  /** So many ticks pass while a cache takes as many inserts as it has entries. */
  static final int TICKS_PER_TURNOVER = 64;

  static final int TICK_BITS = 14;

  /** Ticks wrap at this. */
  static final int TICKS = 1 << TICK_BITS;

  /** A census makes older entries this old, so that they do not wrap and look young. */
  static final int OLDEST = TICKS / 2;

  private static final int READ_BITS = 2;
  private static final int ALL_READS = (1 << READ_BITS) - 1;

  /** A racing reader's stamp may be this far ahead of the present that another thread has seen. */
  private static final int SKEW = 64;

  private Stamps() {}

  /** Returns the stamp of an entry that is in use at a tick. */
  static int of(int tick) {
    return (tick & (TICKS - 1)) << READ_BITS | ALL_READS;
  }

  /** Returns the same time, for an entry that has not been read. */
  public static int unread(int stamp) {
    return stamp & ~ALL_READS;
  }

  /** Returns the same time, for an entry whose next read is to be recorded. */
  public static int watched(int stamp) {
    return Math.min(stamp, (stamp | ALL_READS) - 1);
  }

  /** Returns the same time with one read fewer, which the next read makes up. */
  public static int cooled(int stamp) {
    return Math.max(unread(stamp), stamp - 1);
  }

  /** Returns a rank that grows with a stamp's age, and within a tick with fewer reads. */
  public static int idleness(int stamp, int now) {
    return age(tick(stamp), tick(now)) << READ_BITS | (~stamp & ALL_READS);
  }

  /** Returns whether an entry has been read more than once, or again after a while. */
  public static boolean isReread(int stamp) {
    return (stamp & ALL_READS) > 1;
  }

  static int tick(int stamp) {
    return stamp >>> READ_BITS;
  }

  /** Returns the ticks between two ticks. */
  static int age(int then, int now) {
    int age = (now - then) & (TICKS - 1);
    return age > TICKS - SKEW ? 0 : age;
  }
}
