package io.refkit.cache.internal.expire;

/**
 * A cache's durations in nanoseconds, and what follows from them for an entry's two times: that of
 * its write, and either that of its last use or its own deadline. Any thread may use it.
 */
public final class Deadlines {
  /** A duration that is not set. */
  public static final long NONE = -1;

  /** About 146 years, so that the difference of two deadlines cannot overflow. */
  public static final long LONGEST = Long.MAX_VALUE >> 1;

  /** Whether each entry has a deadline of its own. */
  public final boolean variable;

  /** The time to live after a write. */
  public volatile long afterWrite;

  /** The time to live after a use. */
  public volatile long afterAccess;

  /** The age at which a read starts a reload. */
  public volatile long refresh;

  /** How long after its expiry a value may stand in for a failed load, or 0. */
  public final long stale;

  /** Creates the rules. */
  public Deadlines(long afterWrite, long afterAccess, long refresh, long stale, boolean variable) {
    this.afterWrite = afterWrite;
    this.afterAccess = afterAccess;
    this.refresh = refresh;
    this.stale = Math.min(LONGEST, stale);
    this.variable = variable;
  }

  /** Returns the deadline for a duration that a user gave, which may be negative or huge. */
  public static long deadline(long now, long duration) {
    return now + Math.max(0, Math.min(LONGEST, duration));
  }

  /** Returns whether entries expire at all. */
  public boolean expires() {
    return variable || afterWrite != NONE || afterAccess != NONE;
  }

  /** Returns the time that an entry has left: 0 or less once it has expired. */
  public long remaining(long written, long usedOrDeadline, long now) {
    if (variable) {
      return usedOrDeadline - now;
    }
    return Math.min(left(afterWrite, now - written), left(afterAccess, now - usedOrDeadline));
  }

  private static long left(long ttl, long age) {
    return ttl == NONE ? Long.MAX_VALUE : ttl - Math.max(0, age);
  }

  /** Returns whether a read should start a reload. */
  public boolean needsRefresh(long written, long now) {
    long age = refresh;
    return age != NONE && now - written > age;
  }
}
