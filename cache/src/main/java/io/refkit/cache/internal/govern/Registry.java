package io.refkit.cache.internal.govern;

import io.refkit.cache.internal.govern.Quota.Activity;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The quotas of all caches, their sums, and which of them are active. The governor's monitor guards
 * it, except that any thread may call {@link #wake}. A call that runs out of memory leaves the sums
 * right.
 */
final class Registry {
  /*
   *   NEW --used--> WOKEN --next decision--> ACTIVE --unused for a while--> IDLE --used--> WOKEN
   *
   * Only an active cache is read. The others count through the sums, so they cost a decision
   * nothing. It also lets a dropped cache die: a concurrent collector keeps alive whatever is taken
   * out of a weak reference while it marks.
   */

  /** A cache stays active this long after its last use, so that its entries age once more. */
  private static final long ACTIVE_NANOS = 250_000_000;

  /** In the order of their creation. */
  final List<Quota> all = new ArrayList<>();

  final List<Quota> active = new ArrayList<>();

  Amounts held = Amounts.NONE;
  Amounts granted = Amounts.NONE;
  long pinLimits;

  /** Nothing is locked under it, so a cache may wake under its own locks. */
  private final Object wakeLock = new Object();

  private @Nullable Quota woken;

  void record(Quota quota, Usage usage) {
    held = held.plus(usage.held()).beyond(quota.usage.held());
    quota.usage = usage;
  }

  void grant(Quota quota, Amounts amounts, long pinLimit) {
    granted = granted.plus(amounts).beyond(quota.granted);
    pinLimits += pinLimit - quota.pinLimit;
    quota.budget.granted += amounts.bytes() - quota.granted.bytes();
    quota.granted = amounts;
    quota.pinLimit = pinLimit;
  }

  /** Has the next decision look at a cache. It allocates nothing. */
  void wake(Quota quota) {
    synchronized (wakeLock) {
      if (quota.activity == Activity.NEW || quota.activity == Activity.IDLE) {
        quota.activity = Activity.WOKEN;
        quota.nextWoken = woken;
        woken = quota;
      }
    }
  }

  /** Moves the caches that have woken to the active list. */
  void activateWoken() {
    synchronized (wakeLock) {
      for (Quota quota; (quota = woken) != null; ) {
        active.add(quota);
        quota.activity = Activity.ACTIVE;
        woken = quota.nextWoken;
        quota.nextWoken = null;
      }
    }
  }

  /** Takes the caches that are idle or collected off the active list. */
  void retireUnused(long now) {
    for (int i = active.size() - 1; i >= 0; i--) {
      Quota quota = active.get(i);
      if (quota.cache.refersTo(null)) {
        record(quota, Usage.NONE);
        quota.used = false;
      } else if (quota.used) {
        quota.used = false; // before its counters are read, so that no change is missed
        quota.usedAt = now;
        continue;
      } else if (quota.announcedAt - quota.usedAt < ACTIVE_NANOS) {
        continue;
      }
      synchronized (wakeLock) {
        if (quota.used) {
          continue;
        }
        quota.activity = Activity.IDLE;
      }
      active.set(i, active.get(active.size() - 1));
      active.remove(active.size() - 1);
      // It keeps what it holds and no more, and may ask as soon as it wakes.
      quota.satisfied = true;
      grant(quota, quota.usage.held(), quota.usage.pinned());
    }
  }

  /** Forgets the idle caches that have been collected, in time proportional to all caches. */
  void removeCollected() {
    int kept = 0;
    int next = 0;
    try {
      for (; next < all.size(); next++) {
        Quota quota = all.get(next);
        boolean idle = quota.activity == Activity.IDLE || quota.activity == Activity.NEW;
        if (idle && quota.cache.refersTo(null)) {
          record(quota, Usage.NONE);
          grant(quota, Amounts.NONE, 0);
          quota.scheduler.remove();
        } else {
          all.set(kept++, quota);
        }
      }
    } finally {
      while (next < all.size()) {
        all.set(kept++, all.get(next++));
      }
      while (all.size() > kept) {
        all.remove(all.size() - 1);
      }
    }
  }
}
