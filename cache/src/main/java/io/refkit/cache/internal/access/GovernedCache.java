package io.refkit.cache.internal.access;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.refkit.cache.internal.config.Settings;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.govern.Amounts;
import io.refkit.cache.internal.govern.Budget;
import io.refkit.cache.internal.govern.Governed;
import io.refkit.cache.internal.govern.Governor;
import io.refkit.cache.internal.govern.Quota;
import io.refkit.cache.internal.govern.Usage;
import io.refkit.cache.internal.ledger.Ledger;
import io.refkit.cache.internal.stats.MissTimer;
import io.refkit.cache.internal.stats.PackingStats;
import io.refkit.cache.internal.stats.Stats;
import io.refkit.cache.internal.table.Table;
import io.refkit.core.internal.work.WorkQueue;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** A cache as the governor and an operator see it. Any thread may call every method. */
public final class GovernedCache implements Governed {
  /** The objects that every cache has, whatever it holds. */
  private static final long FIXED_BYTES = 2048;

  /** A cache that is only read ages by a tick in this time at most. */
  private static final long AGEING_NANOS = 100_000_000;

  /** Or when others have turned this part of the quota over, so its use shows beside theirs. */
  private static final double AGEING_TURNOVERS = 0.25;

  /** Frees space without evicting. */
  public interface Packing {
    /** Notes a new entry. */
    void written(Entry fresh);

    /**
     * Packs an entry of a cache that is over a limit, if that is better than an eviction. It runs
     * user code, so no lock may be held.
     *
     * @param fresh a writer's entry, which stays as it is, or null
     * @return the bytes that the entry had, or 0 if the caller should evict
     */
    long relieve(@Nullable Entry fresh);
  }

  private static final AtomicLong IDS = new AtomicLong();

  public final long id = IDS.incrementAndGet();
  public final Settings<?, ?> settings;
  public final Stats stats;
  public final MissTimer missTimer = new MissTimer();
  public final Quota quota;

  /** Null unless the cache packs, as is the next. */
  public final @Nullable PackingStats packingStats;

  /** Set once, before the cache is in use. */
  public @Nullable Packing packing;

  /** Empties the cache as its user would, for an operator. Set before the cache is in use. */
  public volatile @Nullable Runnable invalidateAll;

  final Table table;
  final Ledger ledger;
  final SoftValueKeeper keeper;
  final EvictionTurn turn = new EvictionTurn();
  private final EntrySizer<?, ?> sizer;
  private final WriteLog writeLog;
  private final MaintenanceScheduler scheduler;
  private final QuotaLog log;

  @GuardedBy("ledger")
  private long agedAt = System.nanoTime();

  @GuardedBy("ledger")
  private double agedAtTurnovers;

  @GuardedBy("ledger")
  private long reusesSeen;

  /** The queues of its jobs beside the maintenance. Added to before the cache is in use. */
  private final List<WorkQueue> queues = new ArrayList<>(2);

  @SuppressWarnings("NullAway") // the governor does not call it before its first use
  GovernedCache(
      Settings<?, ?> settings,
      Stats stats,
      Table table,
      Ledger ledger,
      EntrySizer<?, ?> sizer,
      WriteLog writeLog,
      MaintenanceScheduler scheduler,
      QuotaLog log) {
    this.settings = settings;
    this.stats = stats;
    this.packingStats = settings.packs() ? new PackingStats() : null;
    this.table = table;
    this.ledger = ledger;
    this.sizer = sizer;
    this.writeLog = writeLog;
    this.scheduler = scheduler;
    this.log = log;
    this.keeper = new SoftValueKeeper(table);
    Budget budget =
        settings.budget == null || settings.capsLeasedBytes() ? Budget.NONE : settings.budget;
    this.quota = Governor.shared().join(this, budget, settings.pipeline());
  }

  /** Returns whether the cache could hold a new entry, if need be in place of all the others. */
  boolean admits(Entry entry) {
    long size = entry.size();
    long strong = entry.strongSize();
    long direct = entry.has(Entry.DIRECT) ? size - strong : 0;
    return (ledger.countsEntries ? 1 : size) <= ledger.maximum()
        && (quota.granted().covers(size, strong, direct)
            || askFor(new Amounts(size, strong, direct, 0)));
  }

  private boolean askFor(Amounts entry) {
    boolean admitted = quota.admit(usage(entry), entry);
    ledger.pins.limit(quota.pinLimit());
    return admitted;
  }

  /** Asks for a quota that covers what the cache holds, and returns whether it was granted. */
  boolean requestQuota() {
    boolean granted = quota.request(usage(Amounts.NONE));
    ledger.pins.limit(quota.pinLimit());
    return granted;
  }

  @Override
  public Usage usage() {
    if (settings.isScripted()) {
      // Only its callers count its structures, so that no sample makes a worker evict from it.
      synchronized (ledger) {
        return ledger.usage(Amounts.NONE, missTimer.nanos());
      }
    }
    return usage(Amounts.NONE);
  }

  private Usage usage(Amounts coming) {
    long others = FIXED_BYTES + sizer.footprint() + writeLog.footprint();
    synchronized (ledger) {
      long tables = table.footprint() + ledger.policy.footprint();
      ledger.overhead(others + Math.max(0, tables - ledger.entries() * EntrySizer.SLOTS));
      return ledger.usage(coming, missTimer.nanos());
    }
  }

  @Override
  public void quotaChanged() {
    boolean scripted = settings.isScripted();
    boolean over;
    boolean waits;
    ledger.pins.limit(quota.pinLimit());
    synchronized (ledger) {
      ledger.policy.collectorBacklog(scripted ? 0 : quota.collectorBacklog());
      ledger.policy.forgetRemoved();
      if (!scripted) {
        ageIfDue();
      }
      if (ledger.policy.reuses() != reusesSeen && ledger.pins.isCrowded()) {
        scheduler.defer(); // so that the pins follow the reads of a cache that is not written
      }
      reusesSeen = ledger.policy.reuses();
      over = ledger.entries() > 0 && ledger.isOver(quota.granted());
      waits = over && turn.shouldWait(System.nanoTime());
    }
    if (waits) {
      quota.markUsed(); // so that the next decision looks again
    }
    if ((over && !waits) || ledger.pins.isOverLimit()) {
      scheduler.runSoon();
    }
    scheduler.runDeferred();
    log.changed(allowanceBytes(), quota, this);
  }

  @GuardedBy("ledger")
  private void ageIfDue() {
    long now = System.nanoTime();
    if (now - agedAt >= AGEING_NANOS || quota.turnovers() - agedAtTurnovers >= AGEING_TURNOVERS) {
      agedAt = now;
      agedAtTurnovers = quota.turnovers();
      ledger.age();
    }
  }

  @Override
  public void touchValues(Touch touch) {
    boolean soft = settings.strength == Settings.Strength.SOFT || settings.staleIfError != null;
    // A handler's own soft policy is the user's wish.
    if (soft && settings.pipeline().leavesSoftToJvm() && (table.size() > 0 || keeper.isHolding())) {
      keeper.request(touch);
      scheduler.runSoon();
    }
  }

  /** Returns the bytes to which the cache may grow, as of the last decision. */
  public long allowanceBytes() {
    return Math.min(quota.attainable(), ledger.maximumBytes());
  }

  @Override
  public long entryBytes() {
    synchronized (ledger) {
      return ledger.bytes();
    }
  }

  /** Returns the bytes of those whose size includes a guess. */
  public long guessedBytes() {
    synchronized (ledger) {
      return ledger.guessedBytes();
    }
  }

  /** Returns how many entries are packed. */
  public long packedEntries() {
    synchronized (ledger) {
      return ledger.packedEntries();
    }
  }

  /** Returns the bytes of those. */
  public long packedBytes() {
    synchronized (ledger) {
      return ledger.packedBytes();
    }
  }

  /** Counts a queue's jobs as the cache's, unless it is null. */
  public void addQueue(@Nullable WorkQueue queue) {
    if (queue != null) {
      queues.add(queue);
    }
  }

  /** Returns the notifications, loads and refreshes that are queued or running on our workers. */
  public long pendingJobs() {
    long jobs = 0;
    for (WorkQueue queue : queues) {
      jobs += queue.backlog();
    }
    return jobs;
  }
}
