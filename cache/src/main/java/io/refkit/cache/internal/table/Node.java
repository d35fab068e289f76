package io.refkit.cache.internal.table;

import org.jspecify.annotations.Nullable;

/** What a table holds. A node has one key and one hash for life, and is removed by identity. */
public interface Node {
  /** Returns the table's hash of the key, as it was when the node was made. */
  int hash();

  /** Returns the key, or null once it has been collected. */
  @Nullable Object key();

  /** Returns whether this node has the key. It may call the user's {@code equals}. */
  default boolean matches(Object key, KeyEquivalence equivalence) {
    Object own = key();
    return own != null && (own == key || equivalence.same(key, own));
  }

  /** Returns whether this node adds to the table's size. */
  default boolean isCounted() {
    return true;
  }
}
