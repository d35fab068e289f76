package io.refkit.cache.internal.map;

/** How a table holds its keys or its values. */
public enum Strength {
  STRONG,
  SOFT,
  WEAK
}
