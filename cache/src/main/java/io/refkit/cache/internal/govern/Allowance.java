package io.refkit.cache.internal.govern;

import io.refkit.core.WeakRef;

/**
 * What one cache may hold, and what the governor remembers of it. The governor writes it under its
 * monitor, and any thread may read it.
 */
public final class Allowance {
  /*
   * A concurrent collector keeps alive whatever is taken out of a weak ref while it marks. So a
   * cache that was dropped would never be collected if the governor and the clock kept looking at
   * it. They look only at one that has said that it is in use, or that must give up room.
   */

  /** A cache is looked at for this long after its last use, so that its entries age once more. */
  private static final long AWAKE_NANOS = 250_000_000;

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

  /** Whether the present decision concerns the cache itself. */
  boolean awake;

  private volatile boolean used = true;
  private volatile long usedAt;
  private long observedAt;

  Allowance(Governed cache, Budget budget) {
    this.cache = new WeakRef<>(cache);
    this.budget = budget;
  }

  /** Notes that the cache's counters have changed. */
  public void markUsed() {
    if (!used) {
      used = true;
    }
  }

  /** Returns false if the cache has surely been idle since a reading of the clock. */
  public boolean wasUsedSince(long nanos) {
    return used || usedAt - nanos >= 0;
  }

  /** Returns the cache's counters, which for an idle one are the last that were read. */
  Usage observe(long now) {
    awake = used || observedAt - usedAt < AWAKE_NANOS;
    if (used) {
      used = false;
      usedAt = System.nanoTime(); // afterwards, so that it is no earlier than the use
    }
    Governed live = awake ? cache.get() : null;
    if (live == null) {
      return usage;
    }
    observedAt = now;
    return live.usage();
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
