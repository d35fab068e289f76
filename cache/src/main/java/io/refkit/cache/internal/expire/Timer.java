package io.refkit.cache.internal.expire;

import org.jspecify.annotations.Nullable;

/** A link in one of the wheel's lists. Both neighbours are null unless it is in one. */
public interface Timer {
  /** Returns the link before this one. */
  @Nullable Timer previous();

  /** Sets the link before this one. */
  void previous(@Nullable Timer link);

  /** Returns the link after this one. */
  @Nullable Timer following();

  /** Sets the link after this one. */
  void following(@Nullable Timer link);
}
