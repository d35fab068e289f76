package io.refkit.cache.internal.govern;

import io.refkit.core.WeakRef;

/**
 * What one cache may hold, and what the governor remembers of it. The governor writes it under its
 * monitor, and any thread may read it.
 */
public final class Allowance {
  final WeakRef<Governed> cache;
  final Budget budget;
  final Benefit benefit = new Benefit();
  Usage usage = Usage.NONE;

  volatile Amounts granted = Amounts.NONE;
  volatile long pinnable;
  volatile long potential;
  volatile double turnovers;
  volatile Limit limitedBy = Limit.HEAP;

  /** Whether it has had all that it wanted, so that it may ask for more at any time. */
  volatile boolean satisfied = true;

  // The totals of inserted bytes and keys at which a cache that is held back asks for a decision.
  volatile long askAtBytes;
  volatile long askAtInserts;
  volatile long askAtLatest;

  Allowance(Governed cache, Budget budget) {
    this.cache = new WeakRef<>(cache);
    this.budget = budget;
  }

  /** Returns what the cache may hold without asking. */
  public Amounts granted() {
    return granted;
  }

  /** Returns the bytes that it may hold strongly. */
  public long pinnable() {
    return pinnable;
  }

  /** Returns the bytes to which it could grow, as of the last decision. */
  public long potential() {
    return potential;
  }

  /** Returns how often the room that the cache competes for has been filled, by any cache. */
  public double turnovers() {
    return turnovers;
  }

  /** Returns why no more. */
  public Limit limitedBy() {
    return limitedBy;
  }

  /** Returns whether a cache that holds more than it was granted should ask before it evicts. */
  public boolean shouldAsk(long insertedBytes, long inserts) {
    return satisfied
        || insertedBytes >= askAtLatest
        || (insertedBytes >= askAtBytes && inserts >= askAtInserts);
  }
}
