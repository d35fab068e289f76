package io.refkit.cache.internal.bus;

/**
 * One instance's copy of a named cache, as the bus sees it. Any thread may call it. Neither method
 * waits for a loader or a listener, or reports back to the {@link Subscription}.
 */
public interface Replica {
  /** Removes all entries whose keys have this {@link Subscription#hash}, and voids their loads. */
  void invalidate(int keyHash);

  /** Removes all entries, and voids all loads in flight. */
  void invalidateAll();
}
