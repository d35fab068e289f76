package io.refkit.cache.internal.store;

import static java.util.Objects.requireNonNull;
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
import io.refkit.core.internal.sensor.AllocationMeter;
import io.refkit.core.internal.support.Checks;
import io.refkit.core.internal.work.Lane;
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

  /** A loader that allocates more than this has mostly made garbage, or the scale will show it. */
  private static final long LARGEST_BOUND = Runtime.getRuntime().maxMemory() / 64;

  final Settings<K, V> settings;
  final Lane chores;
  final Capacity capacity;
  final Cache<K, Slot<K, V>> caffeine;
  private final ConcurrentMap<K, Slot<K, V>> slots;
  private final Policy<K, Slot<K, V>> quiet;
  private final Lane notices;
  private final StatsCounter stats;
  private final boolean recordsStats;
  private final Account account = new Account();
  private final Heat heat = new Heat();
  private final Pins pins = new Pins(heat);

  /** Stays empty if entries expire, since only Caffeine knows when. */
  private final FrontTable<K, V> front = new FrontTable<>();

  private final AtomicBoolean cleanUpQueued = new AtomicBoolean();

  /** Whether a value has been opaque, so that it pays to measure what loaders allocate. */
  private volatile boolean measuresLoads = true;

  /** Creates an empty store, and puts it under the steward. */
  @SuppressWarnings("NullAway") // Caffeine evicts nothing before the constructor has ended
  public Store(Settings<K, V> settings) {
    this.settings = settings;
    this.chores = settings.pipeline().newLane(settings.name());
    this.notices = settings.pipeline().newLane(settings.name() + ", removal listener");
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
    V value = slot == null ? null : slot.value();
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
    Slot<K, V> slot = quiet.getIfPresentQuietly((K) key);
    return slot == null ? null : slot.value();
  }

  /** Returns a weakly consistent iterator over the entries that have a value. */
  public Iterator<Map.Entry<K, V>> iterator() {
    Iterator<Slot<K, V>> all = slots.values().iterator();
    return Stream.generate(() -> all)
        .takeWhile(Iterator::hasNext)
        .map(Iterator::next)
        .<Map.Entry<K, V>>mapMulti(
            (slot, found) -> {
              V value = slot.value();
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

  /** Returns a reading to pass to {@link #allocatedSince} after a loader has run. */
  public long allocationMark() {
    return measuresLoads ? AllocationMeter.read() : -1;
  }

  /** Returns what the calling thread has allocated since the mark, or 0 if that is unknown. */
  public long allocatedSince(long mark) {
    return mark < 0 ? 0 : Math.max(0, AllocationMeter.read() - mark);
  }

  /**
   * Sizes a value, which calls the weigher. The caller must keep it reachable until it is put.
   *
   * @param allocated the bytes that were allocated to make it, or 0 if that is unknown
   */
  public Slot<K, V> prepare(K key, V value, long allocated) {
    long keyBytes = Sizes.of(requireNonNull(key, "key"));
    long bytes = Sizes.of(requireNonNull(value, "value"));
    if (settings.weigher() != null) {
      bytes =
          Math.max(
              bytes,
              Checks.notNegative(settings.weigher().weigh(key, value), "The weigher's result"));
    }
    byte sizing = Slot.KNOWN;
    if (bytes == Sizes.UNKNOWN) {
      sizing = allocated > 0 ? Slot.BOUNDED : Slot.GUESSED;
      bytes = allocated > 0 ? Math.min(allocated, LARGEST_BOUND) : Sizes.GUESS;
    }
    if (measuresLoads == (sizing == Slot.KNOWN)) {
      measuresLoads = sizing != Slot.KNOWN;
    }
    int fixed =
        (int)
            Math.min(
                Integer.MAX_VALUE,
                Sizes.ENTRY + (keyBytes == Sizes.UNKNOWN ? Sizes.GUESS : keyBytes));
    return new Slot<>(
        this, key, value, fixed, (int) Math.min(Integer.MAX_VALUE, fixed + bytes), sizing);
  }

  /** Stores a prepared slot of this value, and returns the value that it replaced. */
  public @Nullable V put(Slot<K, V> slot, V value) {
    Usage usage = account.add(slot);
    Slot<K, V> replaced;
    try {
      capacity.admit(usage);
      fit(usage.entries());
      heat.inserted(usage.entries());
      withdraw(slot.key);
      replaced = slots.put(slot.key, slot);
    } catch (RuntimeException | Error failure) {
      unbook(slot, false, false);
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
  private void withdraw(K key) {
    Slot<K, V> present = quiet.getIfPresentQuietly(key);
    if (present != null) {
      present.leave();
    }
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
    unbook(slot, cause == RemovalCause.SIZE && capacity.isPressed(), value == null);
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

  private void unbook(Slot<K, V> slot, boolean byPressure, boolean byCollector) {
    if (slot.end()) {
      front.remove(slot);
      pins.remove(slot);
      account.remove(slot, byPressure, byCollector);
    }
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
    caffeine.cleanUp();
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
