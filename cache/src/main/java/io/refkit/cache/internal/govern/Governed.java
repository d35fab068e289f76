package io.refkit.cache.internal.govern;

/**
 * A cache as the governor sees it. Any thread may call these methods, the handler included, so none
 * may run user code or wait for any. None is called before the cache first uses its {@link Quota}.
 */
public interface Governed {
  /** Returns its counters. The governor's monitor may be held. */
  Usage usage();

  /**
   * Follows each decision while the cache is in use or over its quota, and at least one more after
   * its last use. The governor's monitor is not held.
   */
  void quotaChanged();

  /**
   * Has a worker touch each soft value, so that the JVM does not clear it for its age. That must
   * not count as a use of the entry or of the cache. The governor's monitor is not held.
   */
  void touchValues(Touch touch);

  /** Returns the bytes of its entries, without its own structures. */
  default long entryBytes() {
    return usage().held().bytes();
  }

  /** How to touch a value. See {@link SoftAges}. */
  enum Touch {
    /** Reads its soft reference. */
    READ,
    /** Also holds it through a new soft reference, until the next touch. */
    READ_AND_HOLD
  }
}
