package io.refkit.cache.internal.table;

/** How a table holds its keys or its values. */
public enum Strength {
  STRONG,
  SOFT,
  WEAK
}
