package io.refkit.cache.internal.pack;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.RemovalCause;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.refkit.cache.internal.access.Conversions;
import io.refkit.cache.internal.access.GovernedCache;
import io.refkit.cache.internal.access.Removals;
import io.refkit.cache.internal.config.Settings;
import io.refkit.cache.internal.entry.Box;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.Packed;
import io.refkit.cache.internal.evict.EvictionPolicy;
import io.refkit.cache.internal.govern.Amounts;
import io.refkit.cache.internal.govern.Limit;
import io.refkit.cache.internal.ledger.Ledger;
import io.refkit.cache.internal.pack.Growth.Phase;
import io.refkit.cache.internal.stats.PackingStats;
import io.refkit.core.internal.work.CoalescedTask;
import io.refkit.core.internal.work.WorkQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** Frees space in a full cache by packing its coldest objects. Any thread may call it. */
final class Packer implements GovernedCache.Packing {
  /*
   * Only a cache that has been refused more quota comes here, so one that fits packs nothing.
   * While its objects exceed their part by half a batch, a worker packs a batch, and so frees the
   * space for the next writes. A writer packs only if they exceed it by a whole batch. Otherwise
   * it evicts, by the policy, which ranks each object by the size that it would have packed.
   * Growth says what the worker packs before space is short.
   */

  /** A batch is this part of the cache, since that space lies unused for a while... */
  private static final int BATCHES = 64;

  /** ...and no more than this, so that new objects are packed before the collector copies them. */
  private static final long LARGEST_BATCH = 256 * 1024;

  /** A cache that must give up this part of itself evicts, since packing frees memory slowly. */
  private static final int SUDDEN_PARTS = 8;

  /** A value whose entry would grow so many times is shared, or was weighed at less than it is. */
  private static final int MOST_GROWTH = 2;

  /** The collector stalls at a backlog of about 1, and a full collection may clear the cache. */
  private static final double MOST_BACKLOG = 0.7;

  /** The allowance varies with each collection, so only what lies well below it counts as free. */
  private static final double FULL = 0.8;

  /** Unless all may fit, one write in this many wakes the worker. A power of two. */
  private static final int WRITES_PER_WAKE = 16;

  /** The worker's job ends after so many entries, and queues another, so that none seems stuck. */
  private static final int ENTRIES_PER_JOB = 256;

  private final GovernedCache cache;
  private final PackingStats stats;
  private final Ledger ledger;
  private final Conversions<?, ?> conversions;
  private final Removals removals;
  private final Sweep sweep;
  private final Encoder encoder;
  private final Tuner tuner;
  private final AtomicBoolean working = new AtomicBoolean();

  /** Null if the user keeps the time and runs the work, as a test does. */
  private final @Nullable CoalescedTask worker;

  /** The worker's queue, until the first write. Written without order, as a repeat is harmless. */
  private @Nullable Executor preloader;

  @GuardedBy("ledger")
  private final Split split = new Split();

  @GuardedBy("ledger")
  private final Growth growth = new Growth();

  /** The last answer of the growth. It never changes without a worker. */
  private volatile Phase phase = Phase.FITTING;

  /**
   * A cache's space at one moment, in bytes.
   *
   * @param limit what its entries may take
   * @param free what is left of that, or less than 0
   * @param objects what its objects take
   * @param surplus what they take beyond their part
   */
  record Space(long limit, long free, long objects, long surplus) {
    long batch() {
      return Math.min(LARGEST_BATCH, limit / BATCHES);
    }
  }

  @SuppressWarnings("NullAway") // the task does not run before the cache is in use
  Packer(
      GovernedCache cache,
      Ledger ledger,
      Conversions<?, ?> conversions,
      Removals removals,
      Sweep sweep,
      Encoder encoder,
      Tuner tuner,
      @Nullable WorkQueue queue) {
    this.cache = cache;
    this.stats = requireNonNull(cache.packingStats);
    this.ledger = ledger;
    this.conversions = conversions;
    this.removals = removals;
    this.sweep = sweep;
    this.encoder = encoder;
    this.tuner = tuner;
    this.preloader = queue;
    this.worker = queue == null ? null : new CoalescedTask(queue, this::packBatch);
  }

  Space space() {
    Amounts quota = cache.quota.granted();
    synchronized (ledger) {
      long limit = ledger.limitBytes(quota);
      long objects = ledger.bytes() - ledger.packedBytes();
      // The quota of a growing cache follows what it holds, so there the allowance counts.
      long part =
          (long)
              (split.part(tuner.strategy())
                  * Math.max(limit, isGrowing() ? cache.allowanceBytes() : 0));
      double asObjects =
          (double) objects + (double) ledger.packedBytes() / tuner.strategy().ratio();
      boolean fits = asObjects < FULL * cache.allowanceBytes();
      if (worker != null) {
        phase = growth.update(stats.hits(), ledger.policy.inserts(), fits, tuner.strategy());
      }
      return new Space(limit, limit - ledger.bytes(), objects, objects - part);
    }
  }

  /** Returns whether there is space that new entries are not about to need. */
  boolean hasSpareSpace() {
    return !isGrowing() && !isFull();
  }

  private boolean isFull() {
    return cache.entryBytes() >= FULL * cache.allowanceBytes();
  }

  @Override
  public void written(Entry fresh) {
    sweep.written(fresh);
    if (phase != Phase.FITTING && (fresh.hash() & (WRITES_PER_WAKE - 1)) == 0) {
      requireNonNull(worker).runSoon();
    }
    Executor first = preloader;
    if (first != null) {
      preloader = null;
      first.execute(Algorithm::best); // loading native code would stall the first writer that packs
    }
  }

  @Override
  public long relieve(@Nullable Entry fresh) {
    if (!tuner.strategy().packs()) {
      // A new value, since one that has had a trial may be in the dictionary, and seem to shrink.
      boolean usable =
          fresh != null && fresh.occupiesQuota() && !fresh.isPacked() && !fresh.isRemoved();
      return usable && isTrialDue() ? pack(requireNonNull(fresh), true) : 0;
    }
    Space space;
    synchronized (ledger) {
      if (ledger.isOverBesidesBytes(cache.quota.granted())
          || cache.quota.limitedBy() == Limit.OVERHEAD) {
        return 0;
      }
      growth.full();
      space = space();
      if (space.surplus <= space.batch()) {
        split.update(counts(), tuner.strategy());
      }
    }
    if (-space.free > space.limit / SUDDEN_PARTS + (fresh == null ? 0 : fresh.size())) {
      return 0;
    } else if (worker != null && space.surplus > space.batch() / 2) {
      worker.runSoon();
    }
    return space.surplus > (worker == null || fresh == null ? 0 : space.batch())
        ? packColdest(fresh, space)
        : 0;
  }

  @GuardedBy("ledger")
  private Split.Counts counts() {
    return new Split.Counts(
        stats.hits(),
        ledger.policy.inserts(),
        ledger.policy.returns(),
        ledger.policy.remembered(),
        ledger.packedEntries());
  }

  private boolean isGrowing() {
    return phase == Phase.GROWING;
  }

  private void packBatch() {
    if (!working.compareAndSet(false, true)) {
      return;
    }
    try {
      for (int i = 0; i < ENTRIES_PER_JOB; i++) {
        if (!packNext(space())) {
          return;
        }
      }
    } finally {
      working.set(false);
    }
    requireNonNull(worker).runSoon();
  }

  private boolean packNext(Space space) {
    if (!tuner.strategy().packs()) {
      return false;
    } else if (space.surplus > 0 && (isGrowing() || space.free < space.batch())) {
      return packColdest(null, space) > 0;
    }
    // The objects' part is for those that are read. Others would grow old there, and then garbage.
    Entry unread = phase == Phase.FITTING ? null : sweep.nextNew(null);
    return unread != null && pack(unread, isTrialDue()) > 0;
  }

  private long packColdest(@Nullable Entry spared, Space space) {
    boolean hurries = mustHurry(space);
    Entry coldest = hurries ? null : sweep.nextNew(spared);
    // An old object would become old garbage, of which the collector may have too much already.
    if (coldest == null && isGrowing()) {
      coldest = sweep.next(spared, (double) space.surplus / space.objects);
    } else if (coldest == null
        && (worker == null || cache.quota.collectorBacklog() < MOST_BACKLOG)) {
      coldest = sweep.next(spared, 0);
    }
    if (coldest == null) {
      return 0;
    } else if (hurries && EvictionPolicy.reuses(coldest) == 0) {
      removals.remove(coldest, RemovalCause.SIZE);
      return coldest.size();
    }
    return pack(coldest, isTrialDue());
  }

  /**
   * Returns whether objects that were never reused are evicted. To pack a heap full of them takes
   * seconds, during which its regions are half empty, and that would cost all soft values.
   */
  private boolean mustHurry(Space space) {
    return isGrowing()
        && space.surplus > space.limit / SUDDEN_PARTS
        && cache.quota.limitedBy() == Limit.HEAP
        && cache.quota.overcommitsEvacuation()
        && cache.settings.strength == Settings.Strength.SOFT;
  }

  private boolean isTrialDue() {
    return tuner.nextVictim(worker == null ? 0 : cache.missTimer.nanos(), stats.hits());
  }

  /**
   * Packs an entry. If that fails, a full cache evicts it.
   *
   * @return its size, or 0 if it stays as it is
   */
  long pack(Entry entry, boolean trial) {
    Object content = entry.content();
    Packed packed = null;
    if (content != null) {
      Object value = Box.valueOf(content);
      packed = trial ? encoder.trial(value, entry.size(), entry.strongSize()) : encoder.pack(value);
    }
    Strategy strategy = tuner.strategy();
    ledger.objectWeight(strategy.packs() ? (float) strategy.ratio() : 1);
    if (trial && !strategy.packs()) {
      return 0;
    }
    Entry fresh = packed == null ? null : conversions.packed(entry, packed);
    if (fresh == null || fresh.size() > MOST_GROWTH * entry.size()) {
      if (!isFull()) {
        return 0;
      }
      removals.remove(entry, RemovalCause.SIZE);
    } else if (conversions.replace(entry, fresh)) {
      stats.packed(entry.size(), fresh.size());
    }
    return entry.size();
  }
}
