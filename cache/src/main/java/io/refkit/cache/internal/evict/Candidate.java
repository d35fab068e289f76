package io.refkit.cache.internal.evict;

/** An entry as the eviction policy sees it. */
public interface Candidate {
  /** Returns a well-mixed hash of the key. */
  int hash();

  /** Returns the bytes that it takes. */
  long bytes();

  /** Returns when it was last used: see {@link Stamps}. */
  int stamp();

  /**
   * Returns its kind, which is how often and how soon it has been reused: see {@link WorthModel}.
   */
  int history();

  /** Sets the stamp, which has 16 bits, and the kind, which has 5. */
  void mark(int stamp, int kind);

  /** Returns whether it has left the cache. */
  boolean isRemoved();
}
