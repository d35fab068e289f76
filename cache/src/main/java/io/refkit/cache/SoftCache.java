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
import io.refkit.cache.internal.load.AsyncLoads;
import io.refkit.cache.internal.load.Futures;
import io.refkit.cache.internal.load.LoadExecutor;
import io.refkit.cache.internal.load.LoaderCalls;
import io.refkit.cache.internal.load.Loads;
import io.refkit.cache.internal.load.Writes;
import io.refkit.cache.internal.store.Reads;
import io.refkit.cache.internal.store.Settings;
import io.refkit.cache.internal.store.Stats;
import io.refkit.cache.internal.store.Store;
import io.refkit.cache.internal.table.Expected;
import io.refkit.cache.internal.view.CacheMappings;
import io.refkit.cache.internal.view.MapView;
import io.refkit.cache.internal.view.PolicyView;
import io.refkit.core.RefHandler;
import io.refkit.core.internal.support.Checks;
import java.io.InvalidObjectException;
import java.io.ObjectInputStream;
import java.io.Serial;
import java.io.Serializable;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentMap;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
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

  final transient Store<K, V> store;
  final transient Writes<K, V> writes;
  final transient Loads<K, V> loads;

  /** Null unless this is the synchronous side of an asynchronous cache. */
  final transient @Nullable AsyncLoads<K, V> async;

  private final transient Reads<K, V> reads;
  private final transient @Nullable Stats stats;
  private final transient ConcurrentMap<K, V> map;

  SoftCache(Settings<K, V> settings) {
    store = new Store<>(settings);
    reads = store.reads;
    stats = store.stats.isRecording() ? store.stats : null;
    writes = new Writes<>(store);
    loads = new Loads<>(store, writes);
    async = settings.async ? new AsyncLoads<>(store, writes, loads, new LoadExecutor(store)) : null;
    map = new MapView<>(new CacheMappings<>(store, writes, Store.BY_EXPIRY), false);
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
   * has the form and the keys of Caffeine's, and one more: {@code budget=25%} or {@code
   * budget=64MB}. Caches that are built from the builder share that budget.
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
    store.evictor.flush();
    store.allowance.refresh();
    return MemoryStats.of(store);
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
    return async == null
        ? loads.getAll(keys, mappingFunction)
        : Futures.await(async.getAll(keys, mappingFunction));
  }

  @Override
  public void put(K key, @NonNull V value) {
    writes.exchange(key, Expected.ANY, requireNonNull(value, "value"), Store.BY_EXPIRY);
  }

  @Override
  public void putAll(Map<? extends K, ? extends @NonNull V> entries) {
    map.putAll(entries);
  }

  @Override
  public void invalidate(K key) {
    writes.exchange(key, Expected.ANY, null, Store.BY_EXPIRY);
  }

  @Override
  public void invalidateAll(Iterable<? extends K> keys) {
    keys.forEach(this::invalidate);
  }

  @Override
  public void invalidateAll() {
    writes.clear();
  }

  @Override
  public long estimatedSize() {
    return store.size();
  }

  @Override
  public CacheStats stats() {
    return store.stats.snapshot();
  }

  @Override
  public ConcurrentMap<K, @NonNull V> asMap() {
    return map;
  }

  @Override
  public void cleanUp() {
    store.upkeep.cleanUp();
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
    return new PolicyView<>(store, writes);
  }

  @Override
  public String toString() {
    return store + " " + memoryStats();
  }

  /** {@return the settings, which are all that is stored} */
  @Serial
  final Object writeReplace() {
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
     * Tells the cache the size of its values, which it then does not measure. The weigher vouches
     * that a value will not grow, so the hot ones are pinned.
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
     * Tells the cache the size of its keys, which it then does not measure, and holds strongly.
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
     * Gives each entry a life of its own. One that is zero or negative ends at once.
     *
     * @param <K1> the type of the keys
     * @param <V1> the type of the values
     * @param expiry gives the life left after a creation, an update and a read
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
     * Sets where the removal listener, refreshes and asynchronous loads run. If it refuses a
     * notice, the calling thread gives it. With a ticker of your own as well, nothing expires in
     * the background, and eviction is repeatable.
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
     * Sets who is told of each removal, once, on the executor. Pressure has the cause {@code SIZE}.
     * A value that the collector took, even while the call was queued, is passed as null with the
     * cause {@code COLLECTED}. A listener that falls behind on the default executor slows writers.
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
     * Sets who is told of each removal that was not asked for, on the thread that makes it and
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
     * Keeps a value that was evicted for room findable for as long as the program holds it, so that
     * there is never a second one for its key. It takes no room meanwhile, and is not counted or
     * iterated, though the views' {@code removeIf} finds it. Listeners are told once, when it is
     * invalidated, expires or is collected.
     *
     * @return this builder
     */
    public Builder<K, V> keepWhileInUse() {
      settings.keepWhileInUse = true;
      return this;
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

    /** {@return this builder, unchanged: values are always soft} */
    public Builder<K, V> softValues() {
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
     * Builds a cache that loads what it lacks.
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
     * Builds a cache of futures that loads what it lacks on the executor.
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
     * Builds a cache of futures that loads what it lacks.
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
     *     keepWhileInUse}, {@code softValues}, a maximum size of 0, or a budget but no weigher
     */
    public <K1 extends K, V1 extends @NonNull V> LeasingCache<K1, V1> buildLeasing(
        CacheLoader<? super K1, V1> loader, LeasingCache.Release<? super V1> release) {
      LeasingCache.refuse(
          softValues, "softValues", "the collector would take a value unreleased. Leave it out.");
      Settings<K1, V1> chosen = this.<K1, V1>narrowed().settings.copy();
      chosen.jmx = CachesBean.registerIfWanted();
      LeasingCache<K1, V1> cache =
          new LeasingCache<>(
              chosen, requireNonNull(loader, "loader"), requireNonNull(release, "release"));
      SoftCaches.built(cache.store);
      return cache;
    }

    SoftCache<K, V> assemble(@Nullable AsyncCacheLoader<? super K, V> loader, boolean async) {
      if (loader == null && settings.refreshAfterWrite != null) {
        throw new IllegalStateException(
            "refreshAfterWrite needs a loader. Give one to build, or leave the setting out.");
      }
      Settings<K, V> chosen = settings.copy();
      chosen.async = async;
      chosen.jmx = CachesBean.registerIfWanted();
      SoftCache<K, V> cache =
          loader == null
              ? new SoftCache<>(chosen)
              : new LoadingSoftCache<>(chosen, new LoaderCalls<>(loader, async));
      SoftCaches.built(cache.store);
      return cache;
    }

    @SuppressWarnings("unchecked") // all that has been set accepts the narrower types
    private <K1 extends K, V1 extends V> Builder<K1, V1> narrowed() {
      return (Builder<K1, V1>) this;
    }

    private static void oneKindOfExpiry(boolean hasOtherKind) {
      if (hasOtherKind) {
        throw new IllegalStateException(
            "expireAfter cannot be used with expireAfterWrite or expireAfterAccess. Let the Expiry"
                + " give those lives too.");
      }
    }

    private static <T> T once(@Nullable Object present, T value, String setting) {
      Checks.unset(present, setting);
      return requireNonNull(value, setting);
    }
  }
}
