package io.refkit.cache.internal.view;

import com.github.benmanes.caffeine.cache.Policy;
import io.refkit.cache.internal.load.Writes;
import io.refkit.cache.internal.store.Store;
import io.refkit.core.internal.support.Checks;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A cache's policy, in Caffeine's terms. Without a maximum size it is weighted in bytes. */
public final class PolicyView<K, V> implements Policy<K, V> {
  private final Store<K, V> store;
  private final Writes<K, V> writes;
  private final Snapshots<K, V> snapshots;
  private final @Nullable ExpiryViews<K, V> times;

  /** Creates the view. */
  public PolicyView(Store<K, V> store, Writes<K, V> writes) {
    this.store = store;
    this.writes = writes;
    this.snapshots = new Snapshots<>(store);
    this.times =
        store.expirer == null ? null : new ExpiryViews<>(store, writes, store.expirer, snapshots);
  }

  @Override
  public boolean isRecordingStats() {
    return store.stats.isRecording();
  }

  @Override
  public @Nullable V getIfPresentQuietly(K key) {
    return store.reads.peek(key);
  }

  @Override
  public @Nullable CacheEntry<K, V> getEntryIfPresentQuietly(K key) {
    return snapshots.of(store.reads.entry(key));
  }

  @Override
  public Map<K, CompletableFuture<V>> refreshes() {
    return writes.pending.refreshes();
  }

  @Override
  public Optional<Eviction<K, V>> eviction() {
    return Optional.of(new Bound());
  }

  @Override
  public Optional<FixedExpiration<K, V>> expireAfterAccess() {
    return times == null || store.settings.expireAfterAccess == null
        ? Optional.empty()
        : Optional.of(times.new Fixed(false));
  }

  @Override
  public Optional<FixedExpiration<K, V>> expireAfterWrite() {
    return times == null || store.settings.expireAfterWrite == null
        ? Optional.empty()
        : Optional.of(times.new Fixed(true));
  }

  @Override
  public Optional<VarExpiration<K, V>> expireVariably() {
    return times == null || store.settings.expiry == null
        ? Optional.empty()
        : Optional.of(times.new Variable());
  }

  @Override
  public Optional<FixedRefresh<K, V>> refreshAfterWrite() {
    return times == null || store.settings.refreshAfterWrite == null
        ? Optional.empty()
        : Optional.of(times.new Refresh());
  }

  private final class Bound implements Eviction<K, V> {
    /** The bits of positive floats are in their order. Reads within one tick break ties. */
    private final Snapshots.Order coldFirst =
        (entry, now) ->
            (long) Float.floatToIntBits(store.evictor.worth(entry)) << Character.SIZE
                | entry.stamp();

    @Override
    public boolean isWeighted() {
      return !store.evictor.countsEntries();
    }

    @Override
    public OptionalInt weightOf(K key) {
      CacheEntry<K, V> entry = getEntryIfPresentQuietly(key);
      return entry != null && isWeighted() ? OptionalInt.of(entry.weight()) : OptionalInt.empty();
    }

    @Override
    public OptionalLong weightedSize() {
      store.evictor.flush();
      return isWeighted() ? OptionalLong.of(store.usage().held().bytes()) : OptionalLong.empty();
    }

    @Override
    public long getMaximum() {
      if (!isWeighted()) {
        return store.evictor.maximum();
      }
      store.allowance.refresh();
      return store.allowanceBytes();
    }

    @Override
    public void setMaximum(long maximum) {
      store.evictor.maximum(Checks.notNegative(maximum, "maximum"));
    }

    @Override
    public Map<K, V> coldest(int limit) {
      return snapshots.first(coldFirst, limit, false);
    }

    @Override
    public Map<K, V> coldestWeighted(long weightLimit) {
      return snapshots.first(coldFirst, weightLimit, true);
    }

    @Override
    public <T extends @Nullable Object> T coldest(Function<Stream<CacheEntry<K, V>>, T> function) {
      return snapshots.apply(coldFirst, function);
    }

    @Override
    public Map<K, V> hottest(int limit) {
      return snapshots.first(coldFirst.reversed(), limit, false);
    }

    @Override
    public Map<K, V> hottestWeighted(long weightLimit) {
      return snapshots.first(coldFirst.reversed(), weightLimit, true);
    }

    @Override
    public <T extends @Nullable Object> T hottest(Function<Stream<CacheEntry<K, V>>, T> function) {
      return snapshots.apply(coldFirst.reversed(), function);
    }
  }
}
