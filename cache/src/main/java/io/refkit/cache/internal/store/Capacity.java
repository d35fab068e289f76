package io.refkit.cache.internal.store;

import com.github.benmanes.caffeine.cache.Policy;
import io.refkit.cache.MemoryStats;
import io.refkit.cache.SoftCache;
import io.refkit.cache.internal.govern.Budget;
import io.refkit.cache.internal.govern.Grant;
import io.refkit.cache.internal.govern.Steward;
import io.refkit.cache.internal.govern.Usage;
import io.refkit.core.internal.events.Events;
import java.util.Objects;
import java.util.concurrent.locks.ReentrantLock;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Turns a grant into Caffeine's maximum, which counts entries if the cache has a maximum size and
 * nominal bytes if not. Any thread may call it.
 */
final class Capacity {
  private static final Logger LOG = LoggerFactory.getLogger(SoftCache.class);

  /** Caffeine learns frequencies only once it is half full, so its maximum stays this close. */
  private static final double AHEAD = 1.8;

  /** Each new maximum resets Caffeine's adaptive window, so the target is set a little low... */
  private static final double MARGIN = 0.985;

  /** ...and is raised only by this factor or more. */
  private static final double DEAD_BAND = 1.05;

  /** The steward decides afresh when this part of the allowance, or of the heap, has come in. */
  private static final int STEPS_PER_ALLOWANCE = 8;

  private static final long LARGEST_STEP = Runtime.getRuntime().maxMemory() / 64;

  /** What a cache may hold before the first decision, which tiny caches thus seldom ask for. */
  private static final long STARTER_BYTES = 16 * 1024;

  private final String name;
  private final Account account;
  private final Policy.Eviction<?, ?> eviction;
  private final boolean counts;

  /** Taken before Caffeine's lock. */
  private final ReentrantLock lock = new ReentrantLock();

  private volatile Grant grant;
  private volatile boolean stale = true;

  /** The user's limit: entries if the cache counts them, and otherwise estimated bytes. */
  private volatile long userMaximum;

  /** The weight above which a writer must raise Caffeine's maximum. */
  private volatile long growAbove;

  /** The total of inserted bytes at which a writer asks for a decision. */
  private volatile long decideAt;

  private volatile long target;
  private long maximum;
  private long reportedAllowance;

  Capacity(Settings<?, ?> settings, Account account, Policy.Eviction<?, ?> eviction) {
    this.name = settings.name();
    this.account = account;
    this.eviction = eviction;
    this.counts = settings.maximumSize() != null;
    this.userMaximum = Objects.requireNonNullElse(settings.maximumSize(), Long.MAX_VALUE);
    long starter = settings.budget() == Budget.NONE ? STARTER_BYTES : 0;
    this.grant = new Grant(starter, MemoryStats.Limit.HEAP, 0, 1, 0, 0);
    this.decideAt = starter / 2;
  }

  boolean countsEntries() {
    return counts;
  }

  Grant grant() {
    return grant;
  }

  void grant(Grant fresh) {
    Usage usage = account.usage();
    double step = Math.min(LARGEST_STEP, fresh.allowance() / STEPS_PER_ALLOWANCE);
    grant = fresh;
    decideAt = usage.inserted() + (long) (step * nominalPerByte(usage, fresh));
    stale = true;
  }

  long userMaximum() {
    return userMaximum;
  }

  void userMaximum(long limit) {
    userMaximum = limit;
    resize();
  }

  /** Returns the estimated bytes that the cache may hold. */
  long allowance() {
    return counts ? grant.allowance() : Math.min(grant.allowance(), userMaximum);
  }

  /** Returns the user's limit in estimated bytes. */
  long ceiling() {
    Usage usage = account.usage();
    return !counts || usage.entries() == 0
        ? (counts ? Long.MAX_VALUE : userMaximum)
        : (long)
            ((double) userMaximum
                * usage.estimate(grant.scale())
                / usage.entries()
                * DEAD_BAND
                / MARGIN);
  }

  /** Returns whether it is memory, and not the maximum size, that evicts. */
  boolean isPressed() {
    return !counts || target < userMaximum;
  }

  /** Makes room, if there is any, for an entry that has been booked and not yet inserted. */
  void admit(Usage withEntry) {
    if (withEntry.inserted() > decideAt) {
      Steward.INSTANCE.decideIf(() -> withEntry.inserted() > decideAt);
    }
    if (stale || weight(withEntry) > growAbove) {
      resize();
    }
  }

  /** Applies the grant, evicting on the calling thread if it must. */
  void resize() {
    long from;
    long to;
    Usage usage;
    lock.lock();
    try {
      stale = false; // before the grant is read
      usage = account.usage();
      to = allowance();
      long fits =
          counts
              ? (long)
                  ((double) to
                      * Math.max(1, usage.entries())
                      / Math.max(Sizes.ENTRY, usage.estimate(grant.scale())))
              : (long) (to * nominalPerByte(usage, grant));
      if (fits < target || fits > target * DEAD_BAND) {
        target = (long) Math.ceil(fits * MARGIN);
      }
      long goal = counts ? Math.min(target, userMaximum) : target;
      long next =
          Math.min(
              goal, weight(usage) > maximum ? (long) Math.ceil(weight(usage) * AHEAD) : maximum);
      if (next != maximum) {
        eviction.setMaximum(next);
        maximum = next;
      }
      growAbove = next == goal ? Long.MAX_VALUE : next;
      from = reportedAllowance;
      if (to * DEAD_BAND > from && to < from * DEAD_BAND) {
        return;
      }
      reportedAllowance = to;
    } finally {
      lock.unlock();
    }
    Grant why = grant;
    Events.cacheResized(name, from, to, usage.estimate(why.scale()));
    if (LOG.isDebugEnabled()) {
      LOG.debug(
          "{}: allowance {} -> {} KB, limited by {}; holds {} KB in {} entries; application {} KB; scale {}",
          name,
          from >> 10,
          to >> 10,
          why.limitedBy(),
          usage.estimate(why.scale()) >> 10,
          usage.entries(),
          why.application() >> 10,
          (float) why.scale());
    }
  }

  private long weight(Usage usage) {
    return counts ? usage.entries() : usage.nominal();
  }

  private static double nominalPerByte(Usage usage, Grant grant) {
    return usage.entries() == 0 ? 1 : (double) usage.nominal() / usage.estimate(grant.scale());
  }
}
