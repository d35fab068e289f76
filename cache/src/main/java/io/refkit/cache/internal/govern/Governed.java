package io.refkit.cache.internal.govern;

/** A cache as the steward sees it. No method may block or run user code. */
public interface Governed {
  /** Returns its counters. */
  Usage usage();

  /** Returns a running total of the nominal bytes of the reads that it has noted. */
  long bytesRead();

  /** Returns the estimated bytes that it holds strongly. */
  long pinnedBytes();

  /** Returns its own limit in estimated bytes, or {@code Long.MAX_VALUE}. */
  long ceiling();

  /** Takes a new grant, to be acted on by the cache's writers or its workers. */
  void grant(Grant grant);

  /** Returns whether the sizes of its opaque values come from measuring their loaders. */
  boolean isMeasured();
}
