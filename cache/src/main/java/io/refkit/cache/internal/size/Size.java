package io.refkit.cache.internal.size;

import io.refkit.core.internal.walk.Traits;

/** Reads a size, which is a count of bytes and four flags in one {@code long}. */
public final class Size {
  /** No bytes and no flags. */
  public static final long UNKNOWN = 0;

  static final long FIXED = 1L << 62;
  static final long COMPLETE = 1L << 61;
  static final long DIRECT = 1L << 60;
  static final long CLASSES = 1L << 59;

  /** More than any heap, and so little that thousands of sizes add up without overflow. */
  static final long MAX_BYTES = (1L << 48) - 1;

  private Size() {}

  /** Returns the size of something that is measured whole and cannot grow. */
  public static long exact(long bytes) {
    return of(bytes, FIXED | COMPLETE);
  }

  /** Returns the size of an object that a weigher vouches for: no less than its flat size. */
  public static long weighed(long weight, long flat) {
    return exact(Math.max(weight, bytes(flat))) | (flat & DIRECT);
  }

  static long of(long bytes, long flags) {
    return Math.max(0, Math.min(bytes, MAX_BYTES)) | flags;
  }

  /** Makes the size of a graph with these {@link Traits}. It is fixed if it has none. */
  static long withTraits(long bytes, int traits) {
    return of(bytes, traits == 0 ? FIXED : 0)
        | ((traits & Traits.UNKNOWN) == 0 ? COMPLETE : 0)
        | ((traits & Traits.DIRECT) != 0 ? DIRECT : 0)
        | ((traits & Traits.CLASSES) != 0 ? CLASSES : 0);
  }

  /** Returns the heap and direct bytes to charge. What entries share is charged to one of them. */
  public static long bytes(long size) {
    return size & MAX_BYTES;
  }

  static long flags(long size) {
    return size & ~MAX_BYTES;
  }

  /**
   * Returns whether the object may be held strongly and needs no remeasuring: it was measured
   * whole, cannot grow, hides nothing, shares little, and keeps no class that could be unloaded.
   */
  public static boolean isFixed(long size) {
    return (size & FIXED) != 0;
  }

  /** Returns whether the bytes are measured; otherwise a part could not be read, and is guessed. */
  public static boolean isComplete(long size) {
    return (size & COMPLETE) != 0;
  }

  /** Returns whether the object keeps native memory alive, other than a mapped file. */
  public static boolean holdsDirect(long size) {
    return (size & DIRECT) != 0;
  }

  /** Returns whether the object keeps classes alive that could otherwise be unloaded. */
  public static boolean holdsClasses(long size) {
    return (size & CLASSES) != 0;
  }
}
