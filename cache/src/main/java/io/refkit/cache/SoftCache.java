package io.refkit.cache;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.CacheLoader;
import com.github.benmanes.caffeine.cache.Policy;
import com.github.benmanes.caffeine.cache.RemovalListener;
import com.github.benmanes.caffeine.cache.Ticker;
import com.github.benmanes.caffeine.cache.Weigher;
import com.github.benmanes.caffeine.cache.stats.CacheStats;
import io.refkit.cache.internal.govern.Budget;
import io.refkit.cache.internal.load.CacheMap;
import io.refkit.cache.internal.load.Loads;
import io.refkit.cache.internal.load.Writes;
import io.refkit.cache.internal.store.Settings;
import io.refkit.cache.internal.store.Store;
import io.refkit.cache.internal.store.StorePolicy;
import io.refkit.core.RefHandler;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.support.Checks;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentMap;
import java.util.function.Function;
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
 *   <li>Keys are held strongly, and must not refer to their values. Large ones need a {@linkplain
 *       Builder#keyWeigher key weigher}.
 * </ul>
 *
 * @param <K> the type of the keys
 * @param <V> the type of the values
 */
public sealed class SoftCache<K, V extends @Nullable Object> implements Cache<K, V>
    permits LoadingSoftCache {
  final Store<K, V> store;
  final Writes<K, V> writes;
  private final Loads<K, V> loads;
  private final ConcurrentMap<K, V> map;

  SoftCache(Settings<K, V> settings) {
    store = new Store<>(settings);
    writes = new Writes<>(store);
    loads = new Loads<>(store, writes);
    map = new CacheMap<>(store, writes, loads);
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

  /** {@return the cache's size, its allowance and the reasons for them} */
  public MemoryStats memoryStats() {
    return store.memoryStats();
  }

  @Override
  public @Nullable V getIfPresent(K key) {
    return store.readCounted(key);
  }

  @Override
  @SuppressWarnings("NullAway") // null only if the function returns it, so V allows it
  public V get(K key, Function<? super K, ? extends V> mappingFunction) {
    return loads.get(key, mappingFunction);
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
    return loads.getAll(keys, mappingFunction);
  }

  @Override
  public void put(K key, @NonNull V value) {
    writes.put(key, value);
  }

  @Override
  public void putAll(Map<? extends K, ? extends @NonNull V> entries) {
    map.putAll(entries);
  }

  @Override
  public void invalidate(K key) {
    writes.remove(key);
  }

  @Override
  public void invalidateAll(Iterable<? extends K> keys) {
    keys.forEach(writes::remove);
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
    return store.stats().snapshot();
  }

  @Override
  public ConcurrentMap<K, @NonNull V> asMap() {
    return map;
  }

  @Override
  public void cleanUp() {
    store.cleanUp();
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
    return new StorePolicy<>(store, writes.refreshes());
  }

  @Override
  public String toString() {
    return store + " " + memoryStats();
  }

  /**
   * Builds a {@link SoftCache}. A setting that is out of range is refused with an {@link
   * IllegalArgumentException}, and one that is made twice with an {@link IllegalStateException}.
   *
   * @param <K> the type of the keys
   * @param <V> the type of the values
   */
  public static final class Builder<K, V extends @Nullable Object> {
    private @Nullable String name;
    private @Nullable Weigher<? super K, ? super V> weigher;
    private @Nullable ToIntFunction<? super K> keyWeigher;
    private @Nullable Long maximumSize;
    private @Nullable Duration expireAfterWrite;
    private @Nullable Duration expireAfterAccess;
    private @Nullable Ticker ticker;
    private boolean recordStats;
    private @Nullable RemovalListener<? super K, ? super V> listener;
    private @Nullable MemoryBudget budget;
    private @Nullable RefHandler handler;

    private Builder() {}

    /**
     * Names the cache in logs and events.
     *
     * @param name a name that is not blank
     * @return this builder
     */
    public Builder<K, V> name(String name) {
      this.name = once(this.name, Checks.name(name), "name");
      return this;
    }

    /**
     * Tells the cache the size of values that it cannot look into, which lets it react sooner and
     * pin the hot ones.
     *
     * @param weigher gives the bytes of heap that a value keeps alive
     * @return this builder
     */
    public Builder<K, V> weigher(Weigher<? super K, ? super @NonNull V> weigher) {
      this.weigher = once(this.weigher, weigher, "weigher");
      return this;
    }

    /**
     * Tells the cache the size of keys that it cannot look into, which it otherwise takes to be
     * small. The collector cannot drop keys, so with large ones the cache needs this to keep its
     * promise.
     *
     * @param keyWeigher gives the bytes of heap that a key keeps alive
     * @return this builder
     */
    public Builder<K, V> keyWeigher(ToIntFunction<? super K> keyWeigher) {
      this.keyWeigher = once(this.keyWeigher, keyWeigher, "keyWeigher");
      return this;
    }

    /**
     * Limits the number of entries, in addition to their memory.
     *
     * @param entries the limit
     * @return this builder
     */
    public Builder<K, V> maximumSize(long entries) {
      maximumSize = once(maximumSize, Checks.notNegative(entries, "maximumSize"), "maximumSize");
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
      expireAfterWrite = once(expireAfterWrite, duration, "expireAfterWrite");
      return this;
    }

    /**
     * Removes an entry this long after it was last read or written.
     *
     * @param duration the time
     * @return this builder
     */
    public Builder<K, V> expireAfterAccess(Duration duration) {
      Checks.nanos(duration, "expireAfterAccess");
      expireAfterAccess = once(expireAfterAccess, duration, "expireAfterAccess");
      return this;
    }

    /**
     * Sets the clock for expiry and load times.
     *
     * @param ticker the clock
     * @return this builder
     */
    public Builder<K, V> ticker(Ticker ticker) {
      this.ticker = once(this.ticker, ticker, "ticker");
      return this;
    }

    /** {@return this builder, with hits, misses, loads and evictions counted} */
    public Builder<K, V> recordStats() {
      recordStats = true;
      return this;
    }

    /**
     * Sets who is told of each removal, once, on one of the handler's workers. Pressure has the
     * cause {@code SIZE}. A value that the collector took, even while the call was queued, is
     * passed as null with the cause {@code COLLECTED}. A listener that falls behind slows writers.
     *
     * @param listener the listener; calls may overlap, and a failure is logged
     * @return this builder
     */
    public Builder<K, V> removalListener(RemovalListener<? super K, ? super @NonNull V> listener) {
      this.listener = once(this.listener, listener, "removalListener");
      return this;
    }

    /**
     * Sets an upper limit on memory, which other caches may share.
     *
     * @param budget the budget; the default is {@link MemoryBudget#shared()}
     * @return this builder
     */
    public Builder<K, V> budget(MemoryBudget budget) {
      this.budget = once(this.budget, budget, "budget");
      return this;
    }

    /**
     * Sets the handler whose soft policy applies, and whose workers run listeners and refreshes.
     *
     * @param handler the handler; the default is the shared one
     * @return this builder
     */
    public Builder<K, V> handler(RefHandler handler) {
      this.handler = once(this.handler, handler, "handler");
      return this;
    }

    /** {@return a new, empty cache} */
    public SoftCache<K, V> build() {
      return new SoftCache<>(settings());
    }

    /**
     * Builds a cache that loads what it lacks.
     *
     * @param loader the loader
     * @return a new, empty cache
     */
    public LoadingSoftCache<K, V> build(CacheLoader<? super K, V> loader) {
      requireNonNull(loader, "loader");
      return new LoadingSoftCache<>(settings(), loader);
    }

    private Settings<K, V> settings() {
      return new Settings<>(
          "Cache " + (name == null ? "unnamed" : name),
          weigher,
          keyWeigher,
          maximumSize,
          expireAfterWrite,
          expireAfterAccess,
          ticker == null ? Ticker.systemTicker() : ticker,
          recordStats,
          listener,
          budget == null ? Budget.NONE : budget.budget,
          Pipeline.of(handler == null ? RefHandler.shared() : handler));
    }

    private static <T> T once(@Nullable Object present, T value, String setting) {
      Checks.unset(present, setting);
      return requireNonNull(value, setting);
    }
  }
}
