package io.refkit.cache.internal.govern;

/** A cache as the governor sees it. No method may wait for user code, or run any. */
public interface Governed {
  /** Returns its counters. */
  Usage usage();

  /** Acts on its allowance, which has just been decided. The governor's monitor is not held. */
  void allowanceChanged();
}
