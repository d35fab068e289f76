package io.refkit.cache.internal.table;

import org.jspecify.annotations.Nullable;

/** What a conditional write may expect, besides null for no mapping and the very value. */
public final class Expected {
  /** Write whatever is there. */
  public static final Object ANY = new Object();

  /** Write only over a mapping. */
  public static final Object PRESENT = new Object();

  private Expected() {}

  /** Returns whether a write may go ahead. */
  public static boolean accepts(@Nullable Object expected, @Nullable Object present) {
    return expected == ANY || expected == present || (expected == PRESENT && present != null);
  }
}
