package io.refkit.cache.internal.govern;

import io.refkit.core.WeakRef;
import org.jspecify.annotations.Nullable;

/**
 * What one cache may hold, and its way to ask for more. Any thread may call it. Only {@link
 * #request}, {@link #admit} and {@link #refresh} take the governor's monitor, so their caller must
 * hold no lock that {@link Governed#usage} needs.
 */
public final class Quota {
  /** The governor, as a quota sees it. */
  interface Issuer {
    void wake(Quota quota);

    boolean ask(Quota quota, Usage usage, @Nullable Amounts entry);

    void refresh(Quota quota);

    long largestPin();

    double collectorBacklog();

    boolean overcommitsEvacuation();

    int activeCaches();
  }

  final WeakRef<Governed> cache;
  final Budget budget;
  final Scheduler scheduler;
  private final Issuer issuer;

  // The governor writes these under its monitor.
  volatile Amounts granted = Amounts.NONE;
  volatile long pinLimit;
  volatile long attainable;
  volatile long ceiling = Long.MAX_VALUE;
  volatile double turnovers;
  volatile Limit limit = Limit.HEAP;

  /** Whether it got all that it wanted, so that it may ask for more at any time. */
  volatile boolean satisfied = true;

  // The totals of inserted bytes and keys at which a cache that is at its quota asks again.
  volatile long askAtBytes;
  volatile long askAtInserts;
  volatile long askAtLatest;

  /** Set by the cache, and cleared by the decision that reads its counters. */
  volatile boolean used;

  // The governor's monitor guards these.
  final Benefit benefit = new Benefit();
  Usage usage = Usage.NONE;
  boolean decided;
  long usedAt;

  long workReported;

  /** The time of the last decision that read its counters. */
  volatile long decidedAt;

  /** The time of the last decision that the cache has taken in. Until it has, it stays active. */
  volatile long announcedAt;

  // The registry's wake-up lock guards the writes to these.
  volatile Activity activity = Activity.NEW;
  @Nullable Quota nextWoken;

  /** Whether decisions look at the cache. See {@link Registry}. */
  enum Activity {
    NEW,
    IDLE,
    WOKEN,
    ACTIVE
  }

  Quota(Issuer issuer, Governed cache, Budget budget, Scheduler scheduler) {
    this.issuer = issuer;
    this.cache = new WeakRef<>(cache);
    this.budget = budget;
    this.scheduler = scheduler;
  }

  /** Returns what the cache may hold without asking. */
  public Amounts granted() {
    return granted;
  }

  /** Returns the bytes of the values that it may pin. */
  public long pinLimit() {
    return pinLimit;
  }

  /** Returns the size of the largest value that it may pin: the collector moves no larger one. */
  public long largestPin() {
    return issuer.largestPin();
  }

  /** Returns the bytes to which it could grow, were it not for its own maximum. */
  public long attainable() {
    return attainable;
  }

  /** Returns why it can grow no further. */
  public Limit limitedBy() {
    return ceiling <= attainable ? Limit.MAXIMUM : limit;
  }

  /** Returns how often the memory that the cache competes for has been filled, by any cache. */
  public double turnovers() {
    return turnovers;
  }

  /** Returns how far the collector is behind: 0 if it keeps up, 1 or more near a stall. */
  public double collectorBacklog() {
    return issuer.collectorBacklog();
  }

  /** Returns whether many half-empty regions can end in a collection that clears soft values. */
  public boolean overcommitsEvacuation() {
    return issuer.overcommitsEvacuation();
  }

  /** Returns how many caches were in use at the last decision. */
  public int activeCaches() {
    return issuer.activeCaches();
  }

  /** Notes that the cache's counters have changed. It may be called under any lock. */
  public void markUsed() {
    if (!used) {
      used = true;
      issuer.wake(this);
    }
  }

  /** Returns whether a cache that is over its quota should {@link #request} before it evicts. */
  public boolean shouldAsk(long insertedBytes, long inserts) {
    return satisfied
        || insertedBytes >= askAtLatest
        || (insertedBytes >= askAtBytes && inserts >= askAtInserts);
  }

  /**
   * Asks for a quota that covers a usage, in amortized constant time.
   *
   * @return true if it was granted; a cache that has meanwhile outgrown that too asks again, and
   *     evicts only after false
   */
  public boolean request(Usage usage) {
    markUsed();
    return issuer.ask(this, usage, null);
  }

  /**
   * Returns whether the cache may hold an entry that is larger than its whole quota, and if so
   * raises the quota. Otherwise no cache gives up anything for it.
   *
   * @param usage what the cache would hold with the entry
   */
  public boolean admit(Usage usage, Amounts entry) {
    markUsed();
    return issuer.ask(this, usage, entry);
  }

  /** Does {@link Governor#refresh}, and updates {@link #attainable} and {@link #limitedBy}. */
  public void refresh() {
    issuer.refresh(this);
  }
}
