package io.refkit.cache.internal.store;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.RemovalCause;
import io.refkit.cache.internal.evict.EvictionPolicy;
import io.refkit.cache.internal.govern.Amounts;
import io.refkit.cache.internal.govern.Usage;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the books, and evicts while they are over a limit. Each writer evicts for its own entry, so
 * writers cannot outrun it. Its monitor guards the books and the policy, and no user code runs
 * under it. Any thread may call every method.
 */
public final class Evictor {
  /** What the policy's tables take, which no entry is charged for; less in a tiny cache. */
  private static final long TABLE_BYTES = 16 * 1024;

  private static final int TABLE_PARTS = 64;

  /** After a cut, a writer evicts this many and twice its own bytes; a worker does the rest. */
  private static final int WRITERS_SHARE = 32;

  /** So many vain tries in a row mean that all that is left is claimed, or is being evicted. */
  private static final int VAIN_TRIES = 64;

  final EvictionPolicy<Entry> policy;
  private final Store<?, ?> store;
  private final Account account = new Account();
  private final InsertBuffer inserts = new InsertBuffer();
  private final Residents residents;
  private final boolean countsEntries;

  /** The user's limit: entries if the cache has a maximum size, and otherwise bytes. */
  private volatile long maximum;

  // Victims that other threads have chosen, and are removing.
  private long leavingEntries;
  private long leavingBytes;

  Evictor(Store<?, ?> store) {
    Long maximumSize = store.settings.maximumSize;
    this.store = store;
    this.countsEntries = maximumSize != null;
    this.maximum = maximumSize == null ? Long.MAX_VALUE : maximumSize;
    this.residents = new Residents(store, account, inserts);
    this.policy = new EvictionPolicy<>(residents);
  }

  /** Returns whether the cache could hold a new entry, if need be in place of all the others. */
  boolean admits(Entry entry) {
    if (exceedsMaximum(entry)) {
      return false;
    }
    long direct = Account.directBytes(entry);
    return store.allowance.granted().covers(entry.bytes(), entry.strongBytes(), direct)
        || askFor(new Amounts(entry.bytes(), entry.strongBytes(), direct, 0));
  }

  private boolean exceedsMaximum(Entry entry) {
    return (countsEntries ? 1 : entry.bytes()) > maximum;
  }

  private boolean askFor(Amounts needed) {
    Usage with;
    synchronized (this) {
      with = usage(account.held().plus(needed), Math.max(0, account.entries) + 1);
    }
    return store.allowance.admit(with, needed);
  }

  /** Books a write, and returns whether {@link #makeRoom} must follow. */
  boolean book(@Nullable Entry before, @Nullable Entry after) {
    Entry old = before == null || before.has(Entry.WEIGHTLESS) ? null : before;
    Entry fresh = after == null || after.has(Entry.WEIGHTLESS) ? null : after;
    if (old == null ? fresh == null : fresh != null && fresh.isLike(old)) {
      return false;
    } else if (old == null) {
      store.missTimer.stored(requireNonNull(fresh).hash);
      if (inserts.offer(fresh)) {
        store.allowance.markUsed();
        return false;
      }
    }
    synchronized (this) {
      store.allowance.markUsed();
      if (old == null) {
        try {
          drain(InsertBuffer.stripe());
        } catch (Throwable failure) {
          count(requireNonNull(fresh), null); // it is in the table, and will be taken off one day
          throw failure;
        }
        if (!store.notices.hasCallbacks) {
          inserts.booked(account);
        }
      } else {
        account.remove(old, false);
        policy.forget(old);
      }
      return fresh != null && add(fresh, old);
    }
  }

  private void count(Entry fresh, @Nullable Entry old) {
    account.add(fresh, 1);
    account.insertedBytes += Math.max(0, fresh.bytes() - (old == null ? 0 : old.bytes()));
    if (fresh.has(Entry.UNSURE)) {
      fresh.flags |= Entry.BOOKED;
    }
  }

  /** Books an entry, and returns whether the cache is then over a limit. */
  private boolean add(Entry fresh, @Nullable Entry old) {
    count(fresh, old);
    if (old == null) {
      policy.admit(fresh);
      publishTime();
    }
    if (!isOver()) {
      return false;
    }
    // The usual case, without giving up the monitor: one victim, and nobody to tell.
    if (!store.notices.hasCallbacks && !shouldAsk()) {
      Entry victim = choose(fresh);
      if (victim != null) {
        store.removals.discard(victim, RemovalCause.SIZE);
      }
    }
    return isOver();
  }

  /** Books what all writers have left in the buffer, and has a worker evict what that does not. */
  public void flush() {
    if (inserts.wasUsed()) {
      boolean over;
      synchronized (this) {
        for (int stripe = 0; stripe < InsertBuffer.STRIPES; stripe++) {
          drain(stripe);
        }
        over = isOver();
      }
      if (over) {
        store.upkeep.runSoon();
      }
    }
  }

  private void drain(int stripe) {
    Entry entry;
    for (int i = 0; i < InsertBuffer.BATCH && (entry = inserts.poll(stripe)) != null; i++) {
      store.allowance.markUsed();
      add(entry, null);
    }
  }

  synchronized void unbook(Entry entry, RemovalCause cause) {
    if (!entry.has(Entry.WEIGHTLESS)) {
      store.allowance.markUsed();
      account.shed += cause == RemovalCause.SIZE && !isAtMaximumSize() ? 1 : 0;
      account.remove(entry, cause == RemovalCause.COLLECTED);
    } else if (entry.isRefused()
        && cause == RemovalCause.SIZE
        && !(countsEntries && maximum == 0)) {
      store.allowance.markUsed();
      account.refuse(entry);
    }
  }

  /** Books an unsure entry's new size and flags. */
  synchronized void resize(Entry entry, long bytes, int flags) {
    if (entry.has(Entry.BOOKED) && entry.has(Entry.UNSURE) && !entry.isRemoved()) {
      store.allowance.markUsed();
      account.add(entry, -1);
      entry.size(bytes, entry.strongBytes());
      VarHandle.releaseFence(); // a reader that sees it as pinnable must see its size
      entry.flags =
          (byte) (flags | Entry.REMEASURED | (entry.flags & (Entry.INDIRECT | Entry.BOOKED)));
      account.add(entry, 1);
    }
  }

  /**
   * Evicts until the cache is within its limits.
   *
   * @param fresh a writer's entry, which stays if it fits; or null, to do all that there is to do
   */
  void makeRoom(@Nullable Entry fresh) {
    // The maximum may have fallen since the entry was admitted.
    if (fresh != null && (fresh.isRefused() || exceedsMaximum(fresh))) {
      store.removals.discard(fresh, RemovalCause.SIZE);
    }
    ask();
    long owed = fresh == null ? Long.MAX_VALUE : 2 * fresh.bytes();
    for (int evicted = 0, vain = 0; vain < VAIN_TRIES; ) {
      if (owed <= 0 && evicted >= WRITERS_SHARE) {
        store.upkeep.runSoon();
        return;
      }
      long freed = evictOne(fresh);
      if (freed < 0) {
        return;
      }
      vain = freed > 0 ? 0 : vain + 1;
      evicted += freed > 0 ? 1 : 0;
      owed -= freed;
    }
  }

  private void ask() {
    Usage usage;
    synchronized (this) {
      if (!shouldAsk()) {
        return;
      }
      usage = usage();
    }
    store.allowance.request(usage);
  }

  /** Returns the bytes that it freed, which are 0 if it tried in vain, or -1 if it is done. */
  private long evictOne(@Nullable Entry spared) {
    Entry victim;
    long bytes;
    synchronized (this) {
      long others =
          account.entries - leavingEntries - (spared == null || spared.isRemoved() ? 0 : 1);
      if (others <= 0 || !isOver()) {
        return -1;
      }
      victim = choose(spared);
      if (victim == null) {
        inserts.stop(); // while it is on, the newest entries are not sampled
        return 0;
      }
      bytes = victim.bytes();
      if (!store.notices.hasCallbacks) {
        return store.removals.discard(victim, RemovalCause.SIZE) ? bytes : 0;
      }
      leavingEntries++;
      leavingBytes += bytes;
    }
    try {
      return store.removals.discard(victim, RemovalCause.SIZE) ? bytes : 0;
    } finally {
      synchronized (this) {
        leavingEntries--;
        leavingBytes -= bytes;
      }
    }
  }

  private @Nullable Entry choose(@Nullable Entry spared) {
    Amounts granted = store.allowance.granted();
    boolean byBytes = !isOverMaximumSize();
    if (byBytes && !isOverBytes(granted) && account.strong <= granted.strong()) {
      residents.only = account.direct > granted.direct() ? Entry.DIRECT : Entry.CLASSES;
    }
    try {
      // Only for a cut in its room. Its own inserts, and limits that the user sets, need the
      // policy.
      Entry unused =
          spared == null && byBytes && maximum == Long.MAX_VALUE ? policy.evictUnused() : null;
      return unused != null ? unused : policy.evict(spared, byBytes);
    } finally {
      residents.only = 0;
    }
  }

  private boolean isOver() {
    Amounts granted = store.allowance.granted();
    return isOverMaximumSize() || isOverBytes(granted) || isOverOtherwise(granted);
  }

  private boolean isOverMaximumSize() {
    return countsEntries && account.entries - leavingEntries > maximum;
  }

  private boolean isAtMaximumSize() {
    return countsEntries && account.entries > maximum;
  }

  private boolean isOverBytes(Amounts granted) {
    long limit = Math.min(granted.bytes(), maximumBytes());
    return account.bytes - leavingBytes > limit - Math.min(TABLE_BYTES, limit / TABLE_PARTS);
  }

  private boolean isOverOtherwise(Amounts granted) {
    return account.strong > granted.strong()
        || account.direct > granted.direct()
        || account.classes > granted.classes();
  }

  /** Returns whether it is the grant that is too small, and the governor may give more. */
  private boolean shouldAsk() {
    Amounts granted = store.allowance.granted();
    return ((granted.bytes() < maximumBytes() && isOverBytes(granted)) || isOverOtherwise(granted))
        && store.allowance.shouldAsk(account.insertedBytes, policy.inserts());
  }

  /** Takes in a decision of the governor's, and returns whether there is anything to evict. */
  synchronized boolean decided(double strain, boolean timePassed) {
    policy.collectorBacklog(strain);
    if (timePassed) {
      policy.age();
      publishTime();
    }
    return account.entries > 0 && isOver();
  }

  private void publishTime() {
    if (store.reads.now != policy.now()) {
      store.reads.now = policy.now();
    }
  }

  /** Lets go of the removed entries that the policy still refers to. */
  public void forgetRemoved() {
    flush();
    synchronized (this) {
      policy.forgetRemoved();
    }
  }

  /** Has the pins look at a random entry. */
  synchronized void sample() {
    residents.sample();
  }

  synchronized Usage usage() {
    return usage(account.held(), Math.max(0, account.entries));
  }

  private Usage usage(Amounts held, long entries) {
    long ceiling = maximumBytes();
    if (countsEntries && entries > 0) {
      // With room for the tables, and for one entry more while it waits for its victim.
      ceiling = (long) ((maximum + 1.0) * held.bytes() / entries * 1.05);
    }
    return new Usage(
        entries,
        held,
        store.pins.bytes(),
        ceiling,
        account.removals(),
        new Usage.Traffic(
            account.insertedBytes,
            policy.inserts(),
            policy.returns(),
            policy.reuses(),
            policy.remembered(),
            store.missTimer.nanos()));
  }

  /** Returns whether the user's limit is on entries, and not on bytes. */
  public boolean countsEntries() {
    return countsEntries;
  }

  /** Returns an entry's weight in the unit of the user's limit. */
  public int weight(Entry entry) {
    return countsEntries ? 1 : (int) Math.min(Integer.MAX_VALUE, entry.bytes());
  }

  /** Returns the hits that an entry promises for its weight. */
  public float worth(Entry entry) {
    return policy.expectedHits(entry) / weight(entry);
  }

  /** Returns the user's limit. */
  public long maximum() {
    return maximum;
  }

  /** Sets the user's limit, and evicts for it. */
  public void maximum(long limit) {
    flush();
    maximum = limit;
    store.allowance.markUsed();
    makeRoom(null);
  }

  long maximumBytes() {
    return countsEntries ? Long.MAX_VALUE : maximum;
  }
}
