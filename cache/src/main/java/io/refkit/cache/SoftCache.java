package io.refkit.cache;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.AsyncCache;
import com.github.benmanes.caffeine.cache.AsyncCacheLoader;
import com.github.benmanes.caffeine.cache.AsyncLoadingCache;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.CacheLoader;
import com.github.benmanes.caffeine.cache.Expiry;
import com.github.benmanes.caffeine.cache.Policy;
import com.github.benmanes.caffeine.cache.RemovalListener;
import com.github.benmanes.caffeine.cache.Scheduler;
import com.github.benmanes.caffeine.cache.Ticker;
import com.github.benmanes.caffeine.cache.Weigher;
import com.github.benmanes.caffeine.cache.stats.CacheStats;
import com.github.benmanes.caffeine.cache.stats.StatsCounter;
import io.refkit.cache.internal.access.Assembly;
import io.refkit.cache.internal.access.Evictor;
import io.refkit.cache.internal.access.Expirations;
import io.refkit.cache.internal.access.GovernedCache;
import io.refkit.cache.internal.access.Maintenance;
import io.refkit.cache.internal.access.Reads;
import io.refkit.cache.internal.access.Writes;
import io.refkit.cache.internal.config.Combinations;
import io.refkit.cache.internal.config.Settings;
import io.refkit.cache.internal.load.AsyncBulkLoads;
import io.refkit.cache.internal.load.AsyncLoads;
import io.refkit.cache.internal.load.BulkLoads;
import io.refkit.cache.internal.load.Futures;
import io.refkit.cache.internal.load.LoadAssembly;
import io.refkit.cache.internal.load.LoaderCalls;
import io.refkit.cache.internal.load.Loads;
import io.refkit.cache.internal.pack.Coding;
import io.refkit.cache.internal.pack.PackAssembly;
import io.refkit.cache.internal.stats.Stats;
import io.refkit.cache.internal.table.Expected;
import io.refkit.cache.internal.view.CacheMappings;
import io.refkit.cache.internal.view.ExpiryViews;
import io.refkit.cache.internal.view.FutureMappings;
import io.refkit.cache.internal.view.MapView;
import io.refkit.cache.internal.view.PolicyView;
import io.refkit.cache.internal.view.Snapshots;
import io.refkit.core.RefHandler;
import io.refkit.core.internal.support.Checks;
import java.io.InvalidObjectException;
import java.io.NotSerializableException;
import java.io.ObjectInputStream;
import java.io.Serial;
import java.io.Serializable;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentMap;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/**
 * A cache that needs no size. It takes the heap that is free and gives it back, coldest entries
 * first, when the application needs it. For an allocation too sudden for that, the collector may
 * take every value but the hottest. A program that has a fifth of its heap to spare without its
 * soft caches does not run out with them.
 *
 * <p>It is a Caffeine {@link Cache}, safe for any number of threads, and differs in these ways:
 *
 * <ul>
 *   <li>A loader runs under no lock and may use other keys. One that needs its own key, also by way
 *       of other threads, gets an {@link IllegalStateException}.
 *   <li>{@code put}, {@code invalidate} and {@code invalidateAll} do not wait for a load. Its
 *       callers still get its result, but the result is not stored.
 *   <li>A weigher gives bytes, and is optional: keys and values are measured.
 * </ul>
 *
 * <p>It serializes as its settings, without its entries, executor, handler and stats counter.
 *
 * @param <K> the type of the keys
 * @param <V> the type of the values
 */
public sealed class SoftCache<K, V extends @Nullable Object> implements Cache<K, V>, Serializable
    permits LoadingSoftCache {
  @Serial private static final long serialVersionUID = 1;

  final transient GovernedCache governed;
  final transient PolicyView<K, V> policy;
  final transient Loads<K, V> loads;
  final transient BulkLoads<K, V> bulkLoads;
  final transient Reads<K, V> reads;

  // Null unless this is the synchronous side of an asynchronous cache.
  final transient @Nullable AsyncLoads<K, V> async;
  final transient @Nullable AsyncBulkLoads<K, V> asyncBulk;
  final transient @Nullable ConcurrentMap<K, CompletableFuture<V>> futures;

  private final transient Writes<K, V> writes;
  private final transient Evictor evictor;
  private final transient Maintenance maintenance;
  private final transient @Nullable Stats stats;
  private final transient ConcurrentMap<K, V> map;

  SoftCache(Assembly<K, V> parts, LoadAssembly<K, V> loading) {
    governed = parts.governed;
    reads = parts.reads;
    writes = parts.writes;
    evictor = parts.evictor;
    maintenance = parts.maintenance;
    stats = parts.stats.isRecording() ? parts.stats : null;
    loads = loading.loads;
    bulkLoads = loading.bulk;
    async = loading.async;
    asyncBulk = loading.asyncBulk;
    CacheMappings<K, V> mappings =
        new CacheMappings<>(
            parts.table,
            reads,
            writes,
            parts.invalidations,
            parts.observers.log,
            loads,
            parts.stats);
    map = new MapView<>(mappings, false);
    futures =
        async == null
            ? null
            : new MapView<>(new FutureMappings<>(mappings, requireNonNull(loading.futures)), false);
    Snapshots<K, V> snapshots = new Snapshots<>(parts.table, parts.ledger, parts.expirations);
    ExpiryViews<K, V> times =
        parts.expirations.timed
            ? new ExpiryViews<>(mappings, parts.expirations, parts.expirer, snapshots)
            : null;
    policy =
        new PolicyView<>(
            reads, parts.ledger, evictor, governed, snapshots, times, loading.refreshes);
    if (governed.settings.jmx) {
      governed.invalidateAll = map::clear;
    }
  }

  /**
   * Creates a cache with the default settings.
   *
   * @param <K> the type of the keys
   * @param <V> the type of the values
   * @return an empty cache
   */
  public static <K, V extends @Nullable Object> SoftCache<K, V> create() {
    return SoftCache.<K, V>builder().build();
  }

  /**
   * Starts with the default settings.
   *
   * @param <K> the type of the keys
   * @param <V> the type of the values
   * @return a builder
   */
  public static <K, V extends @Nullable Object> Builder<K, V> builder() {
    return new Builder<>();
  }

  /**
   * Starts with the settings of a spec, such as {@code maximumSize=500,expireAfterWrite=10m}. It
   * has the form and the keys of Caffeine's, and these: {@code strongValues}, {@code
   * staleIfError=10m}, {@code pack}, which uses {@link Codec#serializing}, and {@code budget=25%}
   * or {@code budget=64MB}. Caches that are built from the builder share that budget.
   *
   * @param <K> the type of the keys
   * @param <V> the type of the values
   * @param spec the settings
   * @return a builder
   * @throws IllegalArgumentException if a key is unknown, is given twice, has a bad value, or is
   *     {@code weakKeys}, {@code weakValues} or {@code maximumWeight}
   */
  public static <K, V extends @Nullable Object> Builder<K, V> from(String spec) {
    Builder<K, V> builder = new Builder<>();
    Spec.apply(spec, builder);
    return builder;
  }

  /** {@return the cache's size, its allowance and the reasons for them} */
  public MemoryStats memoryStats() {
    evictor.flush();
    governed.quota.refresh();
    return MemoryStats.of(governed);
  }

  @Override
  public @Nullable V getIfPresent(K key) {
    V value = reads.read(key);
    return stats == null ? value : stats.lookedUp(value);
  }

  @Override
  @SuppressWarnings("NullAway") // null only if the function returns it, so V allows it
  public V get(K key, Function<? super K, ? extends V> mappingFunction) {
    return async == null
        ? loads.get(key, mappingFunction)
        : Futures.await(async.get(key, mappingFunction));
  }

  @Override
  public Map<K, @NonNull V> getAllPresent(Iterable<? extends K> keys) {
    return loads.getAllPresent(keys);
  }

  @Override
  public Map<K, @NonNull V> getAll(
      Iterable<? extends K> keys,
      Function<? super Set<? extends K>, ? extends Map<? extends K, ? extends @NonNull V>>
          mappingFunction) {
    return asyncBulk == null
        ? bulkLoads.getAll(keys, mappingFunction)
        : Futures.await(asyncBulk.getAll(keys, mappingFunction));
  }

  @Override
  public void put(K key, @NonNull V value) {
    writes.exchange(key, Expected.ANY, requireNonNull(value, "value"), Expirations.BY_EXPIRY);
  }

  @Override
  public void putAll(Map<? extends K, ? extends @NonNull V> entries) {
    map.putAll(entries);
  }

  @Override
  public void invalidate(K key) {
    writes.exchange(key, Expected.ANY, null, Expirations.BY_EXPIRY);
  }

  @Override
  public void invalidateAll(Iterable<? extends K> keys) {
    keys.forEach(this::invalidate);
  }

  @Override
  public void invalidateAll() {
    map.clear();
  }

  @Override
  public long estimatedSize() {
    evictor.flush();
    return map.size();
  }

  @Override
  public CacheStats stats() {
    return governed.stats.snapshot();
  }

  @Override
  public ConcurrentMap<K, @NonNull V> asMap() {
    return map;
  }

  @Override
  public void cleanUp() {
    maintenance.cleanUp();
  }

  /**
   * Gives access to the limits and the order of eviction. With a {@linkplain Builder#maximumSize
   * maximum size} the eviction policy counts entries. Without one it is weighted in estimated
   * bytes: its maximum is the present allowance, and setting that puts a ceiling on it.
   *
   * @return the policy
   */
  @Override
  public Policy<K, @NonNull V> policy() {
    return policy;
  }

  @Override
  public String toString() {
    return "Cache " + governed.settings.name() + " " + memoryStats();
  }

  /**
   * Replaces the cache in a stream.
   *
   * @return the settings, which are all that is stored
   * @throws NotSerializableException if the cache is on a bus
   */
  @Serial
  final Object writeReplace() throws NotSerializableException {
    SerialForm.checkWritable(this);
    return new SerialForm(this);
  }

  /**
   * Refuses a stream that has a cache, and not its settings.
   *
   * @param in the stream
   * @throws InvalidObjectException always
   */
  @Serial
  private void readObject(ObjectInputStream in) throws InvalidObjectException {
    throw SerialForm.required();
  }

  /**
   * Builds a {@link SoftCache}. The settings that Caffeine has too mean what they mean there, and
   * the types of keys and values follow from them or from the assignment. A setting that is out of
   * range is refused with an {@link IllegalArgumentException}, and one that is made twice, or
   * contradicts another, with an {@link IllegalStateException}.
   *
   * @param <K> the type of the keys
   * @param <V> the type of the values
   */
  public static final class Builder<K, V extends @Nullable Object> {
    private final Settings<K, V> settings = new Settings<>();
    private boolean softValues;

    private Builder() {}

    /**
     * Names the cache in logs, events and {@link SoftCaches}.
     *
     * @param name a name that is not blank
     * @return this builder
     */
    public Builder<K, V> name(String name) {
      settings.name = once(settings.name, Checks.name(name), "name");
      return this;
    }

    /**
     * Specifies the size of each value in bytes, in place of measuring it. A weigher guarantees
     * that a value will not grow, so hot values may be held strongly.
     *
     * @param <K1> the type of the keys
     * @param <V1> the type of the values
     * @param weigher gives the bytes that a value keeps alive
     * @return this builder
     */
    public <K1 extends K, V1 extends V> Builder<K1, V1> weigher(
        Weigher<? super K1, ? super @NonNull V1> weigher) {
      Builder<K1, V1> self = narrowed();
      self.settings.weigher = once(settings.weigher, weigher, "weigher");
      return self;
    }

    /**
     * Specifies the size of each key in bytes, in place of measuring it. Keys are then held
     * strongly.
     *
     * @param <K1> the type of the keys
     * @param keyWeigher gives the bytes of heap that a key keeps alive
     * @return this builder
     */
    public <K1 extends K> Builder<K1, V> keyWeigher(ToIntFunction<? super K1> keyWeigher) {
      Builder<K1, V> self = narrowed();
      self.settings.keyWeigher = once(settings.keyWeigher, keyWeigher, "keyWeigher");
      return self;
    }

    /**
     * Limits the number of entries, in addition to their memory.
     *
     * @param entries the limit
     * @return this builder
     */
    public Builder<K, V> maximumSize(long entries) {
      settings.maximumSize =
          once(settings.maximumSize, Checks.notNegative(entries, "maximumSize"), "maximumSize");
      return this;
    }

    /**
     * Sets an upper limit on memory, which other caches may share.
     *
     * @param budget the budget; the default is {@link MemoryBudget#shared()}
     * @return this builder
     */
    public Builder<K, V> budget(MemoryBudget budget) {
      Checks.unset(settings.budget == null ? null : MemoryBudget.of(settings.budget), "budget");
      settings.budget = requireNonNull(budget, "budget").budget;
      return this;
    }

    /**
     * Removes an entry this long after it was last written.
     *
     * @param duration the time
     * @return this builder
     */
    public Builder<K, V> expireAfterWrite(Duration duration) {
      Checks.nanos(duration, "expireAfterWrite");
      oneKindOfExpiry(settings.expiry != null);
      settings.expireAfterWrite = once(settings.expireAfterWrite, duration, "expireAfterWrite");
      return this;
    }

    /**
     * As {@link #expireAfterWrite(Duration)}.
     *
     * @param duration the time
     * @param unit its unit
     * @return this builder
     */
    public Builder<K, V> expireAfterWrite(long duration, TimeUnit unit) {
      return expireAfterWrite(Duration.ofNanos(requireNonNull(unit, "unit").toNanos(duration)));
    }

    /**
     * Removes an entry this long after it was last read or written.
     *
     * @param duration the time
     * @return this builder
     */
    public Builder<K, V> expireAfterAccess(Duration duration) {
      Checks.nanos(duration, "expireAfterAccess");
      oneKindOfExpiry(settings.expiry != null);
      settings.expireAfterAccess = once(settings.expireAfterAccess, duration, "expireAfterAccess");
      return this;
    }

    /**
     * As {@link #expireAfterAccess(Duration)}.
     *
     * @param duration the time
     * @param unit its unit
     * @return this builder
     */
    public Builder<K, V> expireAfterAccess(long duration, TimeUnit unit) {
      return expireAfterAccess(Duration.ofNanos(requireNonNull(unit, "unit").toNanos(duration)));
    }

    /**
     * Sets a per-entry expiry. A duration that is zero or negative expires the entry at once.
     *
     * @param <K1> the type of the keys
     * @param <V1> the type of the values
     * @param expiry returns the time to live after a creation, an update and a read
     * @return this builder
     */
    public <K1 extends K, V1 extends V> Builder<K1, V1> expireAfter(
        Expiry<? super K1, ? super @NonNull V1> expiry) {
      oneKindOfExpiry(settings.expireAfterWrite != null || settings.expireAfterAccess != null);
      Builder<K1, V1> self = narrowed();
      self.settings.expiry = once(settings.expiry, expiry, "expireAfter");
      return self;
    }

    /**
     * Reloads an entry when it is read this long after it was written. Readers get the old value
     * meanwhile; a failed reload keeps it, and a write wins. It needs a loader.
     *
     * @param duration the time
     * @return this builder
     */
    public Builder<K, V> refreshAfterWrite(Duration duration) {
      Checks.positive(Checks.nanos(duration, "refreshAfterWrite"), "refreshAfterWrite");
      settings.refreshAfterWrite = once(settings.refreshAfterWrite, duration, "refreshAfterWrite");
      return this;
    }

    /**
     * As {@link #refreshAfterWrite(Duration)}.
     *
     * @param duration the time
     * @param unit its unit
     * @return this builder
     */
    public Builder<K, V> refreshAfterWrite(long duration, TimeUnit unit) {
      return refreshAfterWrite(Duration.ofNanos(requireNonNull(unit, "unit").toNanos(duration)));
    }

    /**
     * Sets the clock for expiry, refreshes and load times.
     *
     * @param ticker the clock
     * @return this builder
     */
    public Builder<K, V> ticker(Ticker ticker) {
      settings.ticker = once(settings.ticker, ticker, "ticker");
      return this;
    }

    /**
     * Sets where the removal listener, refreshes and asynchronous loads run. If it rejects a
     * notification, the calling thread delivers it. With a ticker of your own as well, nothing
     * expires in the background, and eviction is repeatable.
     *
     * @param executor the executor; the default is the handler's workers
     * @return this builder
     */
    public Builder<K, V> executor(Executor executor) {
      settings.executor = once(settings.executor, executor, "executor");
      return this;
    }

    /** {@return this builder, with hits, misses, loads and evictions counted} */
    public Builder<K, V> recordStats() {
      settings.recordStats = true;
      return this;
    }

    /**
     * Counts hits, misses, loads and evictions in a counter of your own. Its failures are logged.
     *
     * @param counters gives each cache its counter
     * @return this builder
     */
    public Builder<K, V> recordStats(Supplier<? extends StatsCounter> counters) {
      settings.statsCounters = once(settings.statsCounters, counters, "recordStats");
      return this;
    }

    /**
     * Sets a listener that is notified of each removal, once, on the executor. Memory pressure has
     * the cause {@code SIZE}. A value that the collector took, for {@code SIZE} even while the call
     * was queued, is passed as null with the cause {@code COLLECTED}. A listener that falls behind
     * on the default executor slows writers.
     *
     * @param <K1> the type of the keys
     * @param <V1> the type of the values
     * @param listener the listener; calls may overlap, and a failure is logged
     * @return this builder
     */
    public <K1 extends K, V1 extends V> Builder<K1, V1> removalListener(
        RemovalListener<? super K1, ? super @NonNull V1> listener) {
      Builder<K1, V1> self = narrowed();
      self.settings.removalListener = once(settings.removalListener, listener, "removalListener");
      return self;
    }

    /**
     * Sets a listener that is notified of each eviction and expiry, on the thread that makes it and
     * before the key can be written again.
     *
     * @param <K1> the type of the keys
     * @param <V1> the type of the values
     * @param listener the listener, which must not write its own key; a failure is logged
     * @return this builder
     */
    public <K1 extends K, V1 extends V> Builder<K1, V1> evictionListener(
        RemovalListener<? super K1, ? super @NonNull V1> listener) {
      Builder<K1, V1> self = narrowed();
      self.settings.evictionListener =
          once(settings.evictionListener, listener, "evictionListener");
      return self;
    }

    /**
     * Keeps a value that was evicted for space findable for as long as the program holds it, so
     * that there is never a second one for its key. It is only weakly retained meanwhile, and is
     * not counted or iterated, though the views' {@code removeIf} finds it. Listeners are notified
     * once, when it is invalidated, expires or is collected. A value that more than 64 evicted keys
     * share is taken for a constant, and not retained for the others.
     *
     * @return this builder
     */
    public Builder<K, V> keepWhileInUse() {
      settings.keepWhileInUse = true;
      return this;
    }

    /**
     * Keeps values that would be evicted for space as compressed bytes, and unpacks them when they
     * are read. The cache decides what to pack and whether to compress from the measured costs of a
     * miss and of the codec. It packs nothing while all values fit, or if packing does not pay.
     *
     * <p>A packed entry behaves as any other, except that reads and listeners get an equal copy of
     * its value. So values should be immutable. A failure of the codec costs a miss. This setting
     * cannot be combined with {@link #keepWhileInUse} or {@code buildLeasing}.
     *
     * @param <K1> the type of the keys
     * @param <V1> the type of the values
     * @param codec converts values to bytes and back
     * @return this builder
     */
    public <K1 extends K, V1 extends V> Builder<K1, V1> pack(Codec<V1> codec) {
      settings.codec = once(settings.codec, codec, "pack");
      return narrowed();
    }

    /**
     * Sets the handler whose soft policy applies, and whose workers are the default executor.
     *
     * @param handler the handler; the default is the shared one
     * @return this builder
     */
    public Builder<K, V> handler(RefHandler handler) {
      settings.handler = once(settings.handler, handler, "handler");
      return this;
    }

    /**
     * Holds values strongly, as Caffeine does, for a cache whose size is known. Its entries are
     * smaller and faster to write, and the limit of a tenth of the heap on keys and structures does
     * not apply. The cache still shrinks as the application grows, but the collector cannot take
     * its values for a sudden allocation. It needs a {@link #maximumSize} or a {@link #budget}.
     *
     * @return this builder
     */
    public Builder<K, V> strongValues() {
      oneStrength(softValues);
      settings.strength = Settings.Strength.STRONG;
      return this;
    }

    /**
     * Keeps an expired value for this long, if memory allows, and returns it from a {@code get}
     * whose load fails. After a failure that key's loads back off, and callers in between get the
     * old value at once. No other method shows an expired value. It needs an expiry.
     *
     * @param duration the time after the entry's expiry
     * @return this builder
     */
    public Builder<K, V> staleIfError(Duration duration) {
      Checks.positive(Checks.nanos(duration, "staleIfError"), "staleIfError");
      settings.staleIfError = once(settings.staleIfError, duration, "staleIfError");
      return this;
    }

    /**
     * Keeps the caches of this {@link #name} coherent across instances. Each write or invalidation
     * removes that key from the others. Loads and {@code putIfAbsent} send nothing, and values are
     * never sent.
     *
     * @param bus the bus, which any number of caches may share
     * @return this builder
     */
    public Builder<K, V> invalidateThrough(InvalidationBus bus) {
      settings.bus = once(settings.bus, bus, "invalidateThrough");
      return this;
    }

    /** {@return this builder, unchanged: values are soft by default} */
    public Builder<K, V> softValues() {
      oneStrength(settings.strength == Settings.Strength.STRONG);
      softValues = true;
      return this;
    }

    /**
     * Changes nothing, because the table sizes itself.
     *
     * @param entries the expected size
     * @return this builder
     */
    public Builder<K, V> initialCapacity(int entries) {
      Checks.notNegative(entries, "initialCapacity");
      return this;
    }

    /**
     * Changes nothing, because the handler expires the entries of an idle cache.
     *
     * @param scheduler a scheduler, which is not used
     * @return this builder
     */
    public Builder<K, V> scheduler(Scheduler scheduler) {
      requireNonNull(scheduler, "scheduler");
      return this;
    }

    /**
     * Builds a cache.
     *
     * @param <K1> the type of the keys
     * @param <V1> the type of the values
     * @return a new, empty cache
     */
    public <K1 extends K, V1 extends V> SoftCache<K1, V1> build() {
      return this.<K1, V1>narrowed().assemble(null, false);
    }

    /**
     * Builds a cache that loads missing values.
     *
     * @param <K1> the type of the keys
     * @param <V1> the type of the values
     * @param loader the loader
     * @return a new, empty cache
     */
    public <K1 extends K, V1 extends V> LoadingSoftCache<K1, V1> build(
        CacheLoader<? super K1, V1> loader) {
      return (LoadingSoftCache<K1, V1>)
          this.<K1, V1>narrowed().assemble(requireNonNull(loader, "loader"), false);
    }

    /**
     * Builds a cache of futures. A load in flight is never evicted, collected or expired; one that
     * fails or gives null leaves no entry. Its {@code synchronous()} is a {@link SoftCache}.
     *
     * @param <K1> the type of the keys
     * @param <V1> the type of the values
     * @return a new, empty cache
     */
    public <K1 extends K, V1 extends V> AsyncCache<K1, V1> buildAsync() {
      return new AsyncSoftCache<>(this.<K1, V1>narrowed().assemble(null, true));
    }

    /**
     * Builds a cache of futures that loads missing values on the executor.
     *
     * @param <K1> the type of the keys
     * @param <V1> the type of the values
     * @param loader the loader
     * @return a new, empty cache
     */
    public <K1 extends K, V1 extends V> AsyncLoadingCache<K1, V1> buildAsync(
        CacheLoader<? super K1, V1> loader) {
      return buildAsync((AsyncCacheLoader<? super K1, V1>) loader);
    }

    /**
     * Builds a cache of futures that loads missing values.
     *
     * @param <K1> the type of the keys
     * @param <V1> the type of the values
     * @param loader the loader
     * @return a new, empty cache
     */
    public <K1 extends K, V1 extends V> AsyncLoadingCache<K1, V1> buildAsync(
        AsyncCacheLoader<? super K1, V1> loader) {
      return new AsyncSoftCache.Loading<>(
          (LoadingSoftCache<K1, V1>)
              this.<K1, V1>narrowed().assemble(requireNonNull(loader, "loader"), true));
    }

    /**
     * Builds a cache of things that must be closed. The maximum size and the budget are hard caps
     * on what is open. With a budget, the weigher's bytes may be native memory.
     *
     * @param <K1> the type of the keys
     * @param <V1> the type of the values
     * @param loader opens a key's value
     * @param release closes a value, once, when it has left the cache and is not leased
     * @return a new, empty cache
     * @throws IllegalStateException with a listener, an executor, {@code refreshAfterWrite}, {@code
     *     keepWhileInUse}, {@code softValues}, {@code strongValues}, {@code staleIfError}, {@code
     *     pack}, a maximum size of 0, or a budget but no weigher
     */
    public <K1 extends K, V1 extends @NonNull V> LeasingCache<K1, V1> buildLeasing(
        CacheLoader<? super K1, V1> loader, LeasingCache.Release<? super V1> release) {
      return this.<K1, V1>narrowed().assembleLeasing(loader, release, null);
    }

    /**
     * As {@link #buildLeasing(CacheLoader, LeasingCache.Release)}, for values that can break, as a
     * {@code FileChannel} does when a thread is interrupted while it reads. A cached value that
     * fails the check is released once its leases have ended, and the caller loads a new one.
     *
     * @param <K1> the type of the keys
     * @param <V1> the type of the values
     * @param loader opens a key's value
     * @param release closes a value, once, when it has left the cache and is not leased
     * @param usable is asked before each lease of a cached value, such as {@code
     *     FileChannel::isOpen}; an exception is logged, and counts as false
     * @return a new, empty cache
     */
    public <K1 extends K, V1 extends @NonNull V> LeasingCache<K1, V1> buildLeasing(
        CacheLoader<? super K1, V1> loader,
        LeasingCache.Release<? super V1> release,
        Predicate<? super V1> usable) {
      return this.<K1, V1>narrowed()
          .assembleLeasing(loader, release, requireNonNull(usable, "usable"));
    }

    private LeasingCache<K, V> assembleLeasing(
        CacheLoader<? super K, V> loader,
        LeasingCache.Release<? super V> release,
        @Nullable Predicate<? super V> usable) {
      Combinations.checkLeasing(settings, softValues);
      Settings<K, V> chosen = settings.copy();
      chosen.strength = Settings.Strength.LEASED;
      chosen.jmx = CachesBean.registerIfWanted();
      LeasingCache<K, V> cache =
          new LeasingCache<>(
              chosen, requireNonNull(loader, "loader"), requireNonNull(release, "release"), usable);
      SoftCaches.built(cache.governed);
      return cache;
    }

    SoftCache<K, V> assemble(@Nullable AsyncCacheLoader<? super K, V> loader, boolean async) {
      Combinations.check(settings, loader != null);
      Settings<K, V> chosen = settings.copy();
      chosen.async = async;
      chosen.jmx = CachesBean.registerIfWanted();
      LoaderCalls<K, V> calls = loader == null ? null : new LoaderCalls<>(loader, async);
      Assembly<K, V> parts = new Assembly<>(chosen);
      LoadAssembly<K, V> loading = new LoadAssembly<>(chosen, parts, calls);
      SoftCache<K, V> cache =
          calls == null
              ? new SoftCache<>(parts, loading)
              : new LoadingSoftCache<>(parts, loading, calls);
      if (chosen.codec != null) {
        @SuppressWarnings("unchecked") // it is given only this cache's values
        Codec<Object> codec = (Codec<Object>) chosen.codec;
        PackAssembly.install(chosen, new Coding(codec::encode, codec::decode), parts);
      }
      parts.start();
      SoftCaches.built(cache.governed);
      return cache;
    }

    @SuppressWarnings("unchecked") // all that has been set accepts the narrower types
    private <K1 extends K, V1 extends V> Builder<K1, V1> narrowed() {
      return (Builder<K1, V1>) this;
    }

    private static void oneStrength(boolean hasOther) {
      if (hasOther) {
        throw new IllegalStateException("strongValues cannot be used with softValues. Choose one.");
      }
    }

    private static void oneKindOfExpiry(boolean hasOtherKind) {
      if (hasOtherKind) {
        throw new IllegalStateException(
            "expireAfter cannot be used with expireAfterWrite or expireAfterAccess. Let the Expiry"
                + " compute those durations too.");
      }
    }

    private static <T> T once(@Nullable Object present, T value, String setting) {
      Checks.unset(present, setting);
      return requireNonNull(value, setting);
    }
  }
}
