package io.refkit.cache.internal.access;

/** Stands in for a collector that is behind. */
public final class Backlog {
  private Backlog() {}

  /** Sets a cache's backlog until the governor's next decision. */
  public static void set(GovernedCache cache, double backlog) {
    synchronized (cache.ledger) {
      cache.ledger.policy.collectorBacklog(backlog);
    }
  }
}
