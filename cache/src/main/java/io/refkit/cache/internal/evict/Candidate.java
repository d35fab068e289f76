package io.refkit.cache.internal.evict;

/** An entry as the eviction policy sees it. */
public interface Candidate {
  /** Returns a well-mixed hash of the key. */
  int hash();

  /** Returns the bytes that it takes. */
  long bytes();

  /** Returns when it was last used: see {@link Stamps}. */
  int stamp();

  /** Returns how often and how soon it has been reused: see {@link History}. */
  int history();

  /** Sets the stamp, which has 16 bits, and the history, which has 4. */
  void mark(int stamp, int history);

  /** Returns whether it has left the cache. */
  boolean isRemoved();
}
