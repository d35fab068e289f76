package io.refkit.cache.internal.ledger;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.RemovalCause;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.KeyClaim;
import io.refkit.cache.internal.entry.ObjectEntry;
import io.refkit.cache.internal.entry.RetainedEntry;
import io.refkit.cache.internal.entry.SoftEntry;
import io.refkit.cache.internal.entry.StaleEntry;
import io.refkit.cache.internal.entry.TimedEntry;
import io.refkit.cache.internal.evict.EvictionPolicy;
import io.refkit.cache.internal.evict.Population;
import io.refkit.cache.internal.expire.Deadlines;
import io.refkit.cache.internal.expire.TimerWheel;
import io.refkit.cache.internal.govern.Amounts;
import io.refkit.cache.internal.govern.Usage;
import io.refkit.cache.internal.table.Node;
import io.refkit.cache.internal.table.Sampler;
import io.refkit.cache.internal.table.Table;
import java.lang.invoke.VarHandle;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Accounts for a cache's entries, and says which must go for space or by expiry. It changes no
 * table, reads no clock and runs no user code. Callers hold its monitor, unless a method says that
 * any thread may call it.
 */
public final class Ledger {
  /*
   * Writers change the table first and report here afterwards, so reports come in any order. Each
   * entry therefore carries whether it is accounted: adding one that has left, or removing one that
   * was never added, does nothing. An entry whose report was lost is added when it is sampled.
   */

  /** How many nodes one sample looks at, where most are claims or of no interest. */
  private static final int LOOKS = 64;

  // The quota for keys and structures follows their share of the bytes, which packing raises. This
  // margin covers the inserts until the next decision, which cuts the bytes if that share is
  // scarce.
  private static final int MARGIN_PARTS = 16;
  private static final int LEAST_MARGIN = 64 * 1024;

  /** The policy's present, apart from all that writers change, because every hit reads it. */
  public static final class Tick {
    /** The stamp of an entry whose reads need not be recorded. Read without order. */
    public int now;
  }

  /** Any thread may use the pins, and the policy's methods that allow it. */
  public final Pins pins;

  public final EvictionPolicy<Entry> policy;

  /** Whether the user's limit is on entries, and not on bytes. */
  public final boolean countsEntries;

  private final Tick tick;
  private final Deadlines deadlines;
  private final Residents residents;
  private final Accounts accounts = new Accounts();

  /** Null unless entries expire. */
  private final @Nullable TimerWheel wheel;

  /** For each value's identity hash, how many retained entries have it. */
  @GuardedBy("this")
  private @Nullable Map<Integer, int[]> retained;

  /** The bytes of the cache's own structures, which no entry is charged for. */
  @GuardedBy("this")
  private long overhead;

  private volatile long maximum;

  /** The part of its bytes that an object would take if it were packed. */
  private volatile float objectWeight = 1;

  /** Creates the ledger of an empty table, with the user's limit on entries if there is one. */
  public Ledger(
      Table table, Entry.Owner owner, Tick tick, Deadlines deadlines, @Nullable Long maximumSize) {
    this.tick = tick;
    this.deadlines = deadlines;
    this.countsEntries = maximumSize != null;
    this.maximum = maximumSize == null ? Long.MAX_VALUE : maximumSize;
    this.wheel = deadlines.expires() ? new TimerWheel() : null;
    this.residents = new Residents(new Sampler(table));
    this.policy = new EvictionPolicy<>(residents);
    this.pins = new Pins(owner, policy);
    tick.now = policy.now();
  }

  // Changes

  /** Takes in the entry of a key that was absent. */
  @GuardedBy("this")
  public void insert(Entry fresh) {
    add(fresh);
    if (fresh.occupiesQuota()) {
      accounts.insertedBytes += fresh.size();
      policy.admit(fresh);
      publishTick();
    }
  }

  /** Takes in a write. */
  @GuardedBy("this")
  public void replace(Entry old, @Nullable Entry fresh) {
    remove(old, RemovalCause.REPLACED);
    if (fresh != null && !old.occupiesQuota()) {
      insert(fresh);
    } else if (fresh != null) {
      policy.forget(old);
      add(fresh);
      accounts.insertedBytes += Math.max(0, fresh.size() - old.size());
    }
  }

  /** Takes in an entry that is no news to the policy. */
  @GuardedBy("this")
  public void add(Entry entry) {
    if (entry.has(Entry.ACCOUNTED) || entry.isRemoved()) {
      return;
    } else if (entry instanceof RetainedEntry weak) {
      retained = retained == null ? new HashMap<>() : retained;
      retained.putIfAbsent(weak.identity, new int[1]);
      requireNonNull(retained.get(weak.identity))[0]++;
    } else if (entry.occupiesQuota()) {
      accounts.add(entry, 1);
    }
    entry.traits(entry.traits() | Entry.ACCOUNTED);
    if (wheel != null && entry instanceof TimedEntry timed) {
      reschedule(timed, timed.written());
    }
  }

  /** Takes off an entry that has left the table. It allocates nothing. */
  @GuardedBy("this")
  public void remove(Entry entry, RemovalCause cause) {
    boolean forSpace = cause == RemovalCause.SIZE && !isOverMaximumSize();
    if (entry.has(Entry.OVERSIZED) && forSpace && !(countsEntries && maximum == 0)) {
      accounts.evicted++;
      accounts.insertedBytes += entry.size(); // it shows a use for a larger quota
      accounts.released(entry, false);
    }
    if (!entry.has(Entry.ACCOUNTED)) {
      return;
    } else if (entry instanceof RetainedEntry weak) {
      if (--requireNonNull(requireNonNull(retained).get(weak.identity))[0] == 0) {
        retained.remove(weak.identity);
      }
    } else if (entry.occupiesQuota()) {
      accounts.evicted += forSpace ? 1 : 0;
      accounts.add(entry, -1);
      accounts.released(entry, cause == RemovalCause.COLLECTED);
    }
    entry.traits(entry.traits() & ~Entry.ACCOUNTED);
    if (wheel != null && entry instanceof TimedEntry timed) {
      wheel.cancel(timed);
    }
  }

  /** Takes in the new size and traits of an entry that was measured again. */
  @GuardedBy("this")
  public void resize(Entry entry, long size, long strongSize, int traits) {
    if (entry.has(Entry.ACCOUNTED) && entry.has(Entry.RESIZABLE)) {
      accounts.add(entry, -1);
      entry.resize(size, strongSize);
      VarHandle.releaseFence(); // whoever sees that its size is final must see that size
      entry.traits(traits | Entry.REMEASURED | Entry.ACCOUNTED);
      accounts.add(entry, 1);
    }
  }

  /** Sets the bytes of the cache's own structures. */
  @GuardedBy("this")
  public void overhead(long bytes) {
    overhead = bytes;
  }

  /** Lets time pass for the policy of a cache that is read but not written. */
  @GuardedBy("this")
  public void age() {
    policy.age();
    publishTick();
  }

  private void publishTick() {
    if (tick.now != policy.now()) {
      tick.now = policy.now();
    }
  }

  // Eviction

  /** Returns whether the cache must evict, for its quota or for the user's limit. */
  @GuardedBy("this")
  public boolean isOver(Amounts quota) {
    return isOverMaximumSize() || accounts.bytes > maximumBytes() || exceeds(quota);
  }

  /** Returns whether the cache holds more than its quota. */
  @GuardedBy("this")
  public boolean exceeds(Amounts quota) {
    return exceedsHeap(quota)
        || accounts.direct > quota.direct()
        || accounts.classes > quota.classes();
  }

  /** The structures take half at most, since they shrink only while the cache is in use. */
  @GuardedBy("this")
  private boolean exceedsHeap(Amounts quota) {
    long margin = objectWeight == 1 ? 0 : Math.max(LEAST_MARGIN, quota.bytes() / MARGIN_PARTS);
    return accounts.bytes + Math.min(overhead, quota.bytes() / 2) > quota.bytes()
        || accounts.strong + Math.min(overhead, quota.strong() / 2) - margin > quota.strong();
  }

  /** Returns whether the cache has too many entries, direct buffers or classes. */
  @GuardedBy("this")
  public boolean isOverBesidesBytes(Amounts quota) {
    return isOverMaximumSize()
        || accounts.direct > quota.direct()
        || accounts.classes > quota.classes();
  }

  /** Returns the bytes that its entries may take, under a quota and the user's limit. */
  @GuardedBy("this")
  public long limitBytes(Amounts quota) {
    return Math.min(maximumBytes(), quota.bytes() - Math.min(overhead, quota.bytes() / 2));
  }

  /** Has objects ranked by this part of their bytes. Any thread may call it. */
  public void objectWeight(float part) {
    objectWeight = part;
  }

  private boolean isOverMaximumSize() {
    return countsEntries && accounts.entries > maximum;
  }

  /**
   * Chooses the next entry to evict from a cache that is over a limit.
   *
   * @param spared a writer's entry, which must stay, or null
   * @return null if this try found none
   */
  @GuardedBy("this")
  public @Nullable Entry victim(@Nullable Entry spared, Amounts quota) {
    if (isOverMaximumSize()) {
      return policy.evict(spared, false);
    } else if (accounts.bytes <= maximumBytes() && !exceedsHeap(quota)) {
      residents.only = accounts.direct > quota.direct() ? Entry.DIRECT : Entry.CLASSES;
    }
    try {
      // Only for a cut in the quota. Inserts, and limits that the user sets, need the policy.
      Entry unused = spared == null && maximum == Long.MAX_VALUE ? policy.evictUnused() : null;
      return unused != null ? unused : policy.evict(spared, true);
    } finally {
      residents.only = 0;
    }
  }

  /** Samples one entry for unpinning. */
  @GuardedBy("this")
  public void reviewPin() {
    residents.sample();
  }

  /** Returns how many retained entries have this value, or one with the same identity hash. */
  @GuardedBy("this")
  public int retainedCopies(Object value) {
    int[] count = retained == null ? null : retained.get(System.identityHashCode(value));
    return count == null ? 0 : count[0];
  }

  // Expiry

  /** Returns the timers, or null unless entries expire. */
  @GuardedBy("this")
  public @Nullable TimerWheel wheel() {
    return wheel;
  }

  /** Schedules an entry for its present deadline, unless it has left. Returns its time left. */
  @GuardedBy("this")
  public long reschedule(TimedEntry entry, long now) {
    long left = timeLeft(entry, deadlines, now);
    if (wheel != null && entry.has(Entry.ACCOUNTED)) {
      wheel.schedule(entry, now, left);
    }
    return left;
  }

  /** Returns how long an entry may still stay in the table. */
  public static long timeLeft(TimedEntry entry, Deadlines deadlines, long now) {
    long left = deadlines.remaining(entry.written(), entry.usedOrDeadline(), now);
    long grace = entry instanceof StaleEntry ? deadlines.stale : 0;
    return Math.min(Deadlines.LONGEST - grace, left) + grace;
  }

  // Figures

  /** Returns the number of entries that count toward the quota. */
  @GuardedBy("this")
  public long entries() {
    return accounts.entries;
  }

  /** Returns their bytes. */
  @GuardedBy("this")
  public long bytes() {
    return accounts.bytes;
  }

  /** Returns the bytes of those whose size includes a guess. */
  @GuardedBy("this")
  public long guessedBytes() {
    return accounts.guessed;
  }

  /** Returns how many of them are packed. */
  @GuardedBy("this")
  public long packedEntries() {
    return accounts.packedEntries;
  }

  /** Returns the bytes of those. */
  @GuardedBy("this")
  public long packedBytes() {
    return accounts.packedBytes;
  }

  /** Returns the bytes of all entries that were ever inserted. */
  @GuardedBy("this")
  public long insertedBytes() {
    return accounts.insertedBytes;
  }

  /** Returns the counters, as they would be with an entry of these amounts more. */
  @GuardedBy("this")
  public Usage usage(Amounts coming, long missNanos) {
    long entries = accounts.entries + (coming.bytes() > 0 ? 1 : 0);
    long bytes = accounts.bytes + coming.bytes();
    double ceiling = maximumBytes();
    if (countsEntries && entries > 0) {
      // With one entry more, which waits for its victim, and a margin for sizes that vary.
      ceiling = (maximum + 1.0) * bytes / entries * 1.05;
    }
    return new Usage(
        entries,
        new Amounts(
            bytes + overhead,
            accounts.strong + coming.strong() + overhead,
            accounts.direct + coming.direct(),
            accounts.classes),
        pins.bytes(),
        (long) (ceiling + overhead),
        accounts.removals(),
        new Usage.Traffic(
            accounts.insertedBytes,
            policy.inserts(),
            policy.returns(),
            policy.reuses(),
            policy.remembered(),
            missNanos));
  }

  /** Returns an entry's weight in the unit of the user's limit. Any thread may call it. */
  public int weight(Entry entry) {
    return countsEntries ? 1 : (int) Math.min(Integer.MAX_VALUE, entry.bytes());
  }

  /** Returns the user's limit, in entries or in bytes. Any thread may call it. */
  public long maximum() {
    return maximum;
  }

  /** Sets the user's limit. Any thread may call it. */
  public void maximum(long limit) {
    maximum = limit;
  }

  /** Returns the user's limit on bytes. Any thread may call it. */
  public long maximumBytes() {
    return countsEntries ? Long.MAX_VALUE : maximum;
  }

  /** The entries that the policy chooses among. It calls this under the ledger's lock. */
  private final class Residents implements Population<Entry> {
    private final Sampler sampler;

    /** If not 0, only entries with one of these traits are of interest. */
    int only;

    Residents(Sampler sampler) {
      this.sampler = sampler;
    }

    @Override
    public long size() {
      return accounts.entries;
    }

    @Override
    public long bytes() {
      return accounts.bytes;
    }

    @Override
    public float weight(Entry entry) {
      float part = objectWeight;
      return part == 1 || entry.isPacked() ? entry.bytes() : part * entry.bytes();
    }

    @Override
    @SuppressWarnings("GuardedBy") // see the class
    public @Nullable Entry sample() {
      for (int i = 0; i < LOOKS; i++) {
        Node node = sampler.next();
        if (node == null) {
          return null;
        } else if (node instanceof KeyClaim) {
          continue;
        }
        Entry entry = node instanceof SoftEntry soft ? soft : (ObjectEntry) node;
        if (!entry.has(Entry.ACCOUNTED)) {
          add(entry);
        } else if (entry.occupiesQuota() && entry.isEvictable() && (only == 0 || entry.has(only))) {
          pins.review(entry);
          return entry;
        }
      }
      return null;
    }
  }
}
