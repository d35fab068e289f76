package io.refkit.cache.internal.access;

/** Lets a test hold up a cache's writers. */
public final class Ledgers {
  private Ledgers() {}

  /** Returns the monitor under which the cache accounts and chooses victims. */
  public static Object monitor(GovernedCache cache) {
    return cache.ledger;
  }
}
