package io.refkit.cache.internal.govern;

/** A limit that some caches share. Two budgets with one limit are still two. */
public final class Budget {
  /** No limit but the heap. */
  public static final Budget NONE = new Budget(Long.MAX_VALUE);

  private final long limit;

  /** Creates a budget. */
  public Budget(long limit) {
    this.limit = limit;
  }

  /** Returns the limit in bytes. */
  public long limit() {
    return limit;
  }
}
