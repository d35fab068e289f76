package io.refkit.cache.internal.evict;

import org.jspecify.annotations.Nullable;

/** The entries among which the policy chooses. */
public interface Population<E extends Candidate> {
  /** Returns their number. */
  long size();

  /** Returns the bytes that they take. */
  long bytes();

  /** Returns one at random, or null if this try found none. */
  @Nullable E sample();

  /**
   * Returns the bytes by which an entry is ranked, which differ from its own if it can be packed.
   */
  default float weight(E entry) {
    return entry.bytes();
  }
}
