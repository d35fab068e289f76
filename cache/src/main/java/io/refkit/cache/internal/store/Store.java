package io.refkit.cache.internal.store;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Policy;
import com.github.benmanes.caffeine.cache.RemovalCause;
import com.github.benmanes.caffeine.cache.RemovalListener;
import com.github.benmanes.caffeine.cache.stats.ConcurrentStatsCounter;
import com.github.benmanes.caffeine.cache.stats.StatsCounter;
import io.refkit.cache.MemoryStats;
import io.refkit.cache.internal.govern.Governed;
import io.refkit.cache.internal.govern.Grant;
import io.refkit.cache.internal.govern.Steward;
import io.refkit.cache.internal.govern.Usage;
import io.refkit.core.internal.work.WorkQueue;
import java.lang.ref.Reference;
import java.util.Collections;
import java.util.Iterator;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A cache's entries. Any thread may call every method, but only one at a time may {@link #put} or
 * {@link #remove} a given key; evictions and purges come in between.
 */
public final class Store<K, V> implements Governed {
  /*
   * Caffeine maps keys to slots, picks the victims and applies expiry, all on the calling thread.
   * Whoever takes a slot out of Caffeine settles it, which therefore happens once.
   *
   * A collected value goes: Pipeline.deliver, Slot.onCollected, a worker, Store.purge.
   */

  final Settings<K, V> settings;
  final WorkQueue chores;
  final Capacity capacity;
  final Cache<K, Slot<K, V>> caffeine;
  private final ConcurrentMap<K, Slot<K, V>> slots;
  private final Policy<K, Slot<K, V>> quiet;
  private final WorkQueue notices;
  private final StatsCounter stats;
  private final boolean recordsStats;
  private final Account account = new Account();
  private final Sizer<K, V> sizer = new Sizer<>(this);
  private final Heat heat = new Heat();
  private final Pins pins = new Pins(heat);

  /** Stays empty if entries expire, since only Caffeine knows when. */
  private final FrontTable<K, V> front = new FrontTable<>();

  private final AtomicBoolean cleanUpQueued = new AtomicBoolean();

  /** Creates an empty store, and puts it under the steward. */
  @SuppressWarnings("NullAway") // Caffeine evicts nothing before the constructor has ended
  public Store(Settings<K, V> settings) {
    this.settings = settings;
    this.chores = settings.pipeline().newWorkQueue(settings.name());
    this.notices = settings.pipeline().newWorkQueue(settings.name() + ", removal listener");
    this.recordsStats = settings.recordStats();
    this.stats = recordsStats ? new ConcurrentStatsCounter() : StatsCounter.disabledStatsCounter();
    Caffeine<K, Slot<K, V>> builder =
        Caffeine.newBuilder()
            .executor(Runnable::run)
            .ticker(settings.ticker())
            .evictionListener(
                (K key, Slot<K, V> slot, RemovalCause cause) -> settle(slot, cause, null));
    if (settings.maximumSize() == null) {
      builder.maximumWeight(0).weigher((key, slot) -> slot.weight);
    } else {
      builder.maximumSize(0);
    }
    Optional.ofNullable(settings.expireAfterWrite()).ifPresent(builder::expireAfterWrite);
    Optional.ofNullable(settings.expireAfterAccess()).ifPresent(builder::expireAfterAccess);
    this.caffeine = builder.build();
    this.slots = caffeine.asMap();
    this.quiet = caffeine.policy();
    this.capacity = new Capacity(settings, account, quiet.eviction().orElseThrow());
    Steward.INSTANCE.join(this, settings.budget());
    new Housekeeping(this).schedule(this);
  }

  // Reading

  /** Returns the key's value or null, as a use of the entry. */
  public @Nullable V read(Object key) {
    Slot<K, V> slot = front.find(key);
    if (slot == null || heat.isDue(slot)) {
      return readThroughCaffeine(key, slot);
    }
    return slot.value();
  }

  private @Nullable V readThroughCaffeine(Object key, @Nullable Slot<K, V> inFront) {
    Slot<K, V> slot = slots.get(key);
    V value = slot == null ? null : slot.served();
    if (slot != null && value != null) {
      if (heat.isDue(slot)) {
        heat.note(slot);
        pins.offer(slot, value);
      }
      if (slot != inFront && !settings.expires()) {
        front.offer(slot, heat);
      }
    }
    return value;
  }

  /** Reads, and counts a hit or a miss. */
  public @Nullable V readCounted(Object key) {
    V value = read(key);
    if (recordsStats) {
      if (value == null) {
        stats.recordMisses(1);
      } else {
        stats.recordHits(1);
      }
    }
    return value;
  }

  /** Returns the key's value or null, with no effect on eviction or expiry. */
  @SuppressWarnings("unchecked") // the key is only compared
  public @Nullable V peek(Object key) {
    Slot<K, V> slot = slotOf((K) key);
    return slot == null ? null : slot.served();
  }

  @Nullable Slot<K, V> slotOf(K key) {
    return quiet.getIfPresentQuietly(key);
  }

  /** Returns a weakly consistent iterator over the entries that have a value. */
  public Iterator<Map.Entry<K, V>> iterator() {
    Iterator<Slot<K, V>> all = slots.values().iterator();
    return Stream.generate(() -> all)
        .takeWhile(Iterator::hasNext)
        .map(Iterator::next)
        .<Map.Entry<K, V>>mapMulti(
            (slot, found) -> {
              V value = slot.served();
              if (value != null) {
                found.accept(Map.entry(slot.key, value));
              }
            })
        .iterator();
  }

  /** Returns the keys, also of entries whose value has been collected. */
  public Set<K> keys() {
    return Collections.unmodifiableSet(slots.keySet());
  }

  /** Returns the number of entries, with those that are dead and not yet removed. */
  public long size() {
    return caffeine.estimatedSize();
  }

  // Writing

  /** Returns what makes the slots to put. */
  public Sizer<K, V> sizer() {
    return sizer;
  }

  /** Stores a prepared slot of this value, and returns the value that it replaced. */
  public @Nullable V put(Slot<K, V> slot, V value) {
    Usage usage = account.add(slot);
    Slot<K, V> present = null;
    Slot<K, V> replaced;
    try {
      capacity.admit(usage);
      fit(usage.entries());
      heat.inserted(usage.entries());
      present = withdraw(slot.key);
      replaced = slots.put(slot.key, slot);
    } catch (RuntimeException | Error failure) {
      unbook(slot, RemovalCause.EXPLICIT);
      // Caffeine allocates after it has mapped the slot, so this error may come with the write
      // done.
      if (failure instanceof OutOfMemoryError && slots.remove(slot.key, slot) && present != null) {
        settle(present, RemovalCause.REPLACED, null);
      }
      throw failure;
    }
    V previous = replaced == null ? null : settle(replaced, RemovalCause.REPLACED, value);
    Reference.reachabilityFence(value); // a notice that came before the put would remove nothing
    return previous;
  }

  /** Removes a key, and returns its value. */
  public @Nullable V remove(K key) {
    withdraw(key);
    Slot<K, V> removed = slots.remove(key);
    return removed == null ? null : settle(removed, RemovalCause.EXPLICIT, null);
  }

  /** Turns the front table's readers away before Caffeine's can see a change. */
  private @Nullable Slot<K, V> withdraw(K key) {
    Slot<K, V> present = slotOf(key);
    if (present != null) {
      present.leave();
    }
    return present;
  }

  void purge(Slot<K, V> slot) {
    if (slots.remove(slot.key, slot)) {
      settle(slot, RemovalCause.COLLECTED, null);
    }
  }

  /** Slows a writer, who must hold no key, if purges or the listener are behind. */
  public void pace() {
    chores.pace();
    notices.pace();
  }

  /** Accounts for a slot that has left Caffeine, perhaps under its locks, and returns its value. */
  private @Nullable V settle(Slot<K, V> slot, RemovalCause why, @Nullable V successor) {
    V value = slot.value();
    RemovalCause cause = value == null ? RemovalCause.COLLECTED : why;
    if (!unbook(slot, cause)) {
      return value;
    }
    if (cause.wasEvicted()) {
      stats.recordEviction(capacity.countsEntries() ? 1 : estimate(slot), cause);
    }
    RemovalListener<? super K, ? super V> listener = settings.listener();
    if (listener != null && (value == null || value != successor)) {
      // Through the slot, so that a backlog of notices does not keep the values from the collector.
      notices.execute(
          () -> {
            V last = slot.value();
            listener.onRemoval(slot.key, last, last == null ? RemovalCause.COLLECTED : cause);
          });
    }
    return value;
  }

  /** Returns whether the slot was still on the books. */
  private boolean unbook(Slot<K, V> slot, RemovalCause cause) {
    boolean first = slot.end(cause.wasEvicted());
    if (first) {
      front.remove(slot);
      pins.remove(slot);
      account.remove(
          slot,
          cause == RemovalCause.SIZE && capacity.isPressed(),
          cause == RemovalCause.COLLECTED);
    }
    return first;
  }

  int estimate(Slot<K, V> slot) {
    double scale = slot.sizing == Slot.KNOWN ? 1 : capacity.grant().scale();
    return (int) (slot.fixed + (slot.weight - slot.fixed) * scale);
  }

  // Housekeeping

  /** Applies the grant and expiry now, on the calling thread. */
  public void cleanUp() {
    capacity.resize();
    pins.trim();
    for (long before = Long.MAX_VALUE; size() < before; ) {
      before = size();
      caffeine.cleanUp(); // which expires a limited number of entries
    }
    fit(size());
  }

  private void fit(long entries) {
    pins.fit(entries);
    front.fit(settings.expires() ? 0 : entries);
  }

  void tick() {
    heat.nextEpoch();
    if (settings.expires() && size() > 0) {
      cleanUpSoon();
    }
  }

  private void cleanUpSoon() {
    Runnable job =
        () -> {
          cleanUpQueued.set(false);
          cleanUp();
        };
    if (cleanUpQueued.compareAndSet(false, true)) {
      try {
        chores.execute(job);
      } catch (OutOfMemoryError full) {
        cleanUpQueued.set(false); // the next grant tries again
      }
    }
  }

  long shortestLifeNanos() {
    return Stream.of(quiet.expireAfterWrite(), quiet.expireAfterAccess())
        .flatMap(Optional::stream)
        .mapToLong(expiry -> expiry.getExpiresAfter(NANOSECONDS))
        .min()
        .orElse(Long.MAX_VALUE);
  }

  @Override
  public void grant(Grant grant) {
    capacity.grant(grant);
    pins.grant(grant);
    if (pins.isOverLimit() || usage().estimate(grant.scale()) > grant.allowance()) {
      cleanUpSoon();
    }
  }

  @Override
  public Usage usage() {
    return account.usage();
  }

  @Override
  public long bytesRead() {
    return heat.bytesRead();
  }

  @Override
  public boolean isMeasured() {
    return sizer.hasMeasured();
  }

  @Override
  public long pinnedBytes() {
    return pins.bytes();
  }

  @Override
  public long ceiling() {
    return capacity.ceiling();
  }

  /** Returns the figures as of a decision made now. */
  public MemoryStats memoryStats() {
    Steward.INSTANCE.decide();
    Usage usage = usage();
    Grant grant = capacity.grant();
    return new MemoryStats(
        usage.entries(),
        usage.estimate(grant.scale()),
        capacity.allowance(),
        grant.limitedBy(),
        pins.bytes(),
        grant.application(),
        usage.shed(),
        usage.cleared());
  }

  /** Returns the counter of hits, misses, loads and evictions. */
  public StatsCounter stats() {
    return stats;
  }

  /** Returns a reading of the clock for {@link #loaded}. */
  public long loadStart() {
    return recordsStats ? settings.ticker().read() : 0;
  }

  /** Counts a load. */
  public void loaded(long start, boolean success) {
    if (success) {
      stats.recordLoadSuccess(loadStart() - start);
    } else {
      stats.recordLoadFailure(loadStart() - start);
    }
  }

  /** Logs and counts a failure that no caller may ever see. */
  public void failed(String what, Throwable failure) {
    settings.pipeline().failed(settings.name() + ", " + what, failure);
  }

  @Override
  public String toString() {
    return settings.name();
  }
}
