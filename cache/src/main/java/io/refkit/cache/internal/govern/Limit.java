package io.refkit.cache.internal.govern;

/** What sets a quota. The public enum has the same names. */
public enum Limit {
  HEAP,
  BUDGET,
  OVERHEAD,
  MAXIMUM,
  DIRECT_MEMORY,
  METASPACE,
  SOFT_MAX_HEAP,
  CONTAINER
}
