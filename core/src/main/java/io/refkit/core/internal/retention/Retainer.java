package io.refkit.core.internal.retention;

import org.jspecify.annotations.Nullable;

/**
 * An entry that holds something strongly until a target is collected. It is asked from any thread,
 * without its owner's locks.
 */
public interface Retainer {
  /** Returns what the entry holds now, such as a value or an action, or null once it is removed. */
  @Nullable Object retained();

  /** Returns a second object that the entry holds, if there is one. */
  default @Nullable Object alsoRetained() {
    return null;
  }
}
