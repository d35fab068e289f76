package io.refkit.cache.internal.store;

import com.github.benmanes.caffeine.cache.Policy;
import io.refkit.core.internal.support.Checks;
import java.util.AbstractMap;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.function.ToIntFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Caffeine's policy for the slots, told in terms of their values and of estimated bytes. */
public final class StorePolicy<K, V> implements Policy<K, V> {
  private final Store<K, V> store;
  private final Policy<K, Slot<K, V>> inner;
  private final Map<K, CompletableFuture<V>> refreshes;

  /** Creates a view of a store and of its refreshes in flight. */
  public StorePolicy(Store<K, V> store, Map<K, CompletableFuture<V>> refreshes) {
    this.store = store;
    this.inner = store.caffeine.policy();
    this.refreshes = refreshes;
  }

  @Override
  public boolean isRecordingStats() {
    return store.settings.recordStats();
  }

  @Override
  public @Nullable V getIfPresentQuietly(K key) {
    return store.peek(key);
  }

  @Override
  public @Nullable CacheEntry<K, V> getEntryIfPresentQuietly(K key) {
    return unwrap(inner.getEntryIfPresentQuietly(key));
  }

  @Override
  public Map<K, CompletableFuture<V>> refreshes() {
    return Map.copyOf(refreshes);
  }

  @Override
  public Optional<Eviction<K, V>> eviction() {
    return inner.eviction().map(Bound::new);
  }

  @Override
  public Optional<FixedExpiration<K, V>> expireAfterAccess() {
    return inner.expireAfterAccess().map(Lifetime::new);
  }

  @Override
  public Optional<FixedExpiration<K, V>> expireAfterWrite() {
    return inner.expireAfterWrite().map(Lifetime::new);
  }

  @Override
  public Optional<VarExpiration<K, V>> expireVariably() {
    return Optional.empty();
  }

  @Override
  public Optional<FixedRefresh<K, V>> refreshAfterWrite() {
    return Optional.empty();
  }

  private @Nullable CacheEntry<K, V> unwrap(@Nullable CacheEntry<K, Slot<K, V>> entry) {
    V value = entry == null ? null : entry.getValue().value();
    if (entry == null || value == null) {
      return null;
    }
    return new Snapshot<>(
        entry, value, store.capacity.countsEntries() ? 1 : store.estimate(entry.getValue()));
  }

  private Stream<CacheEntry<K, V>> unwrap(Stream<CacheEntry<K, Slot<K, V>>> entries) {
    return entries.map(this::unwrap).filter(Objects::nonNull);
  }

  /** Takes a copy, so that the user's function does not run under Caffeine's lock. */
  private <T extends @Nullable Object> T apply(
      Function<Stream<CacheEntry<K, V>>, T> function, List<CacheEntry<K, Slot<K, V>>> copy) {
    try (Stream<CacheEntry<K, V>> entries = unwrap(copy.stream())) {
      return function.apply(entries);
    }
  }

  /** Returns the first entries whose costs add up to no more than the limit. */
  private Function<Stream<CacheEntry<K, Slot<K, V>>>, Map<K, V>> first(
      long limit, ToIntFunction<CacheEntry<K, V>> cost) {
    AtomicLong left = new AtomicLong(Checks.notNegative(limit, "limit"));
    return entries -> {
      Map<K, V> taken = new LinkedHashMap<>();
      unwrap(entries)
          .takeWhile(entry -> left.addAndGet(-cost.applyAsInt(entry)) >= 0)
          .forEachOrdered(entry -> taken.put(entry.getKey(), entry.getValue()));
      return Collections.unmodifiableMap(taken);
    };
  }

  @SuppressWarnings("serial") // it inherits Serializable, but the cache is not
  private static final class Snapshot<K, V> extends AbstractMap.SimpleImmutableEntry<K, V>
      implements CacheEntry<K, V> {
    private final CacheEntry<K, ?> times;
    private final int weight;

    Snapshot(CacheEntry<K, ?> times, V value, int weight) {
      super(times.getKey(), value);
      this.times = times;
      this.weight = weight;
    }

    @Override
    public int weight() {
      return weight;
    }

    @Override
    public long expiresAt() {
      return times.expiresAt();
    }

    @Override
    public long refreshableAt() {
      return times.refreshableAt();
    }

    @Override
    public long snapshotAt() {
      return times.snapshotAt();
    }
  }

  private final class Bound implements Eviction<K, V> {
    private final Eviction<K, Slot<K, V>> order;

    Bound(Eviction<K, Slot<K, V>> order) {
      this.order = order;
    }

    @Override
    public boolean isWeighted() {
      return !store.capacity.countsEntries();
    }

    @Override
    public OptionalInt weightOf(K key) {
      CacheEntry<K, V> entry = getEntryIfPresentQuietly(key);
      return entry != null && isWeighted() ? OptionalInt.of(entry.weight()) : OptionalInt.empty();
    }

    @Override
    public OptionalLong weightedSize() {
      return isWeighted()
          ? OptionalLong.of(store.memoryStats().estimatedBytes())
          : OptionalLong.empty();
    }

    @Override
    public long getMaximum() {
      return isWeighted() ? store.memoryStats().allowanceBytes() : store.capacity.userMaximum();
    }

    @Override
    public void setMaximum(long maximum) {
      store.capacity.userMaximum(Checks.notNegative(maximum, "maximum"));
    }

    @Override
    public Map<K, V> coldest(int limit) {
      return order.coldest(first(limit, entry -> 1));
    }

    @Override
    public Map<K, V> coldestWeighted(long weightLimit) {
      return order.coldest(first(weightLimit, CacheEntry::weight));
    }

    @Override
    public <T extends @Nullable Object> T coldest(Function<Stream<CacheEntry<K, V>>, T> function) {
      return apply(function, order.coldest(Stream::toList));
    }

    @Override
    public Map<K, V> hottest(int limit) {
      return order.hottest(first(limit, entry -> 1));
    }

    @Override
    public Map<K, V> hottestWeighted(long weightLimit) {
      return order.hottest(first(weightLimit, CacheEntry::weight));
    }

    @Override
    public <T extends @Nullable Object> T hottest(Function<Stream<CacheEntry<K, V>>, T> function) {
      return apply(function, order.hottest(Stream::toList));
    }
  }

  private final class Lifetime implements FixedExpiration<K, V> {
    private final FixedExpiration<K, Slot<K, V>> expiry;

    Lifetime(FixedExpiration<K, Slot<K, V>> expiry) {
      this.expiry = expiry;
    }

    @Override
    public OptionalLong ageOf(K key, TimeUnit unit) {
      return store.peek(key) == null ? OptionalLong.empty() : expiry.ageOf(key, unit);
    }

    @Override
    public long getExpiresAfter(TimeUnit unit) {
      return expiry.getExpiresAfter(unit);
    }

    @Override
    public void setExpiresAfter(long duration, TimeUnit unit) {
      expiry.setExpiresAfter(duration, unit);
    }

    @Override
    public Map<K, V> oldest(int limit) {
      return expiry.oldest(first(limit, entry -> 1));
    }

    @Override
    public <T extends @Nullable Object> T oldest(Function<Stream<CacheEntry<K, V>>, T> function) {
      return apply(function, expiry.oldest(Stream::toList));
    }

    @Override
    public Map<K, V> youngest(int limit) {
      return expiry.youngest(first(limit, entry -> 1));
    }

    @Override
    public <T extends @Nullable Object> T youngest(Function<Stream<CacheEntry<K, V>>, T> function) {
      return apply(function, expiry.youngest(Stream::toList));
    }
  }
}
