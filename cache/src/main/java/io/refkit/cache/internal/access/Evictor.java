package io.refkit.cache.internal.access;

import com.github.benmanes.caffeine.cache.RemovalCause;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.govern.Amounts;
import io.refkit.cache.internal.govern.Quota;
import io.refkit.cache.internal.ledger.Ledger;
import io.refkit.core.internal.support.Classes;
import org.jspecify.annotations.Nullable;

/**
 * Brings writes to the ledger, and evicts the victims that it names. Each writer evicts for its own
 * entry, so writers cannot outrun eviction. Any thread may call every method.
 */
public final class Evictor {
  /** After a cut, a writer evicts this many and twice its own bytes; a worker does the rest. */
  private static final int WRITERS_PART = 32;

  /** So many failed tries in a row mean that all that is left is claimed or leased. */
  private static final int MOST_FAILURES = 64;

  static {
    Classes.initialize(InsertBuffer.class, InsertBuffer.Offer.class, Nesting.class);
  }

  private final Ledger ledger;
  private final GovernedCache governed;
  private final Quota quota;
  private final Removals removals;
  private final MaintenanceScheduler scheduler;
  private final InsertBuffer buffer = new InsertBuffer();

  Evictor(
      Ledger ledger, GovernedCache governed, Removals removals, MaintenanceScheduler scheduler) {
    this.ledger = ledger;
    this.governed = governed;
    this.quota = governed.quota;
    this.removals = removals;
    this.scheduler = scheduler;
  }

  /**
   * Accounts for the entry of a key that was absent.
   *
   * @param mayEvict false if entries that have expired should go first
   * @return whether {@link #evict} must follow
   */
  boolean inserted(Entry fresh, boolean mayEvict) {
    quota.markUsed();
    InsertBuffer.Offer offer = buffer.offer(fresh);
    if (offer == InsertBuffer.Offer.REFUSED) {
      return apply(fresh, mayEvict);
    }
    scheduler.defer(); // in case this writer never comes back
    return offer == InsertBuffer.Offer.DUE && !buffer.drain.busy && apply(null, mayEvict);
  }

  private boolean apply(@Nullable Entry unbuffered, boolean mayEvict) {
    synchronized (ledger) {
      try {
        if (buffer.wasUsed()) {
          drain(InsertBuffer.stripe(), mayEvict);
        }
      } finally {
        if (unbuffered != null) {
          ledger.insert(unbuffered);
        }
      }
      if (ledger.policy.isThrottled()) {
        buffer.stop(); // the evictions for a batch come too late to reject its entries
      } else if (!removals.hasCallbacks) {
        buffer.visited(ledger.entries(), ledger.bytes());
      }
      return isOverAfter(unbuffered, mayEvict);
    }
  }

  @GuardedBy("ledger")
  private boolean drain(int stripe, boolean mayEvict) {
    boolean any = false;
    buffer.drain.busy = true;
    try {
      buffer.take(stripe);
      buffer.prefetch(ledger.policy);
      for (Entry entry; (entry = buffer.poll()) != null; ) {
        any = true;
        ledger.insert(entry);
        boolean unused = isOverAfter(entry, mayEvict); // the caller asks again at the end
      }
    } finally {
      buffer.drain.busy = false;
    }
    return any;
  }

  /** As {@link #inserted}, for a write that took an entry out. */
  boolean replaced(Entry old, @Nullable Entry fresh, boolean mayEvict) {
    quota.markUsed();
    synchronized (ledger) {
      ledger.replace(old, fresh);
      return fresh != null && isOverAfter(fresh, mayEvict);
    }
  }

  /** Handles the usual case without giving up the lock: one victim, and nobody to notify. */
  @GuardedBy("ledger")
  @SuppressWarnings("GuardedBy") // its ledger is this one
  private boolean isOverAfter(@Nullable Entry fresh, boolean mayEvict) {
    Amounts granted = quota.granted();
    boolean over = ledger.isOver(granted);
    if (over && mayEvict && !removals.hasCallbacks && !shouldAsk(granted)) {
      Entry victim = ledger.victim(fresh, granted);
      over = victim == null || !removals.evictLocked(victim) || ledger.isOver(granted);
    }
    if (over) {
      governed.turn.take();
    } else {
      governed.turn.end();
    }
    return over;
  }

  /** Returns whether it is the quota that is too small, and the governor may give more. */
  @GuardedBy("ledger")
  private boolean shouldAsk(Amounts granted) {
    return ledger.exceeds(granted)
        && quota.shouldAsk(ledger.insertedBytes(), ledger.policy.inserts());
  }

  /** Accounts for all that writers have buffered, and has a worker evict what that does not. */
  public void flush() {
    if (buffer.wasUsed()) {
      boolean over;
      synchronized (ledger) {
        boolean any = false; // the maintenance flushes too, and must not wake itself for nothing
        for (int i = 0; i <= InsertBuffer.STRIPES; i++) { // the first may finish an older batch
          any |= drain(i % InsertBuffer.STRIPES, true);
        }
        over = any && ledger.isOver(quota.granted());
      }
      if (over) {
        scheduler.runSoon();
      }
    }
  }

  /** Lets go of the removed entries that the buffer and the policy still refer to. */
  void forgetRemoved() {
    flush();
    synchronized (ledger) {
      ledger.policy.forgetRemoved();
    }
  }

  /** Notes a write whose entry has been accounted for. */
  void written(Entry fresh) {
    if (governed.packing != null) {
      governed.packing.written(fresh);
    }
  }

  /** Sets the user's limit, and evicts for it. */
  public void setMaximum(long maximum) {
    flush();
    ledger.maximum(maximum);
    quota.markUsed();
    evict(null);
  }

  /**
   * Evicts until the cache is within its limits. For a writer's entry, which stays if it fits, it
   * does only that writer's part.
   */
  void evict(@Nullable Entry fresh) {
    if (!removals.hasCallbacks) {
      evictVictims(fresh);
      return;
    }
    int[] depth = Nesting.enter();
    if (depth == null) {
      scheduler.runSoon();
      return;
    }
    try {
      evictVictims(fresh);
    } finally {
      depth[0]--;
    }
  }

  private void evictVictims(@Nullable Entry fresh) {
    // The maximum may have fallen since the entry was admitted.
    if (fresh != null && (fresh.has(Entry.OVERSIZED) || ledger.weight(fresh) > ledger.maximum())) {
      removals.remove(fresh, RemovalCause.SIZE);
    }
    long toFree = fresh == null ? Long.MAX_VALUE : 2 * fresh.size();
    boolean refused = false;
    GovernedCache.Packing packing = governed.packing;
    for (int evicted = 0, failures = 0; failures < MOST_FAILURES; ) {
      Amounts granted;
      Entry victim = null;
      boolean ask;
      synchronized (ledger) {
        granted = quota.granted();
        // Racing writers may outgrow each new quota, so only a refusal is a reason to evict.
        ask = !refused && shouldAsk(granted);
        long spared = fresh != null && !fresh.isRemoved() ? 1 : 0;
        if (!ask && (ledger.entries() <= spared || !ledger.isOver(granted))) {
          governed.turn.end();
          return;
        }
        governed.turn.take();
        if (toFree <= 0 && evicted >= WRITERS_PART) {
          break;
        } else if (!ask && packing == null) {
          victim = ledger.victim(fresh, granted);
        }
      }
      if (ask) {
        refused = !governed.requestQuota();
        failures += quota.granted().fitsIn(granted) ? 1 : 0;
      } else if (packing != null) {
        long packed = packing.relieve(fresh);
        packing = packed > 0 ? packing : null;
        evicted++;
        toFree -= packed;
      } else if (victim != null && removals.evict(victim, quota)) {
        failures = 0;
        evicted++;
        toFree -= victim.size();
      } else {
        failures++;
      }
    }
    if (toFree <= 0) {
      scheduler.runSoon();
    } else {
      scheduler.defer();
    }
  }
}
