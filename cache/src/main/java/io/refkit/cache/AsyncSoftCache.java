package io.refkit.cache;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.AsyncCache;
import com.github.benmanes.caffeine.cache.AsyncLoadingCache;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.LoadingCache;
import io.refkit.cache.internal.access.Reads;
import io.refkit.cache.internal.load.AsyncBulkLoads;
import io.refkit.cache.internal.load.AsyncLoads;
import io.refkit.cache.internal.stats.Stats;
import java.io.InvalidObjectException;
import java.io.ObjectInputStream;
import java.io.Serial;
import java.io.Serializable;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentMap;
import java.util.concurrent.Executor;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/** The asynchronous side of a {@link SoftCache}. */
sealed class AsyncSoftCache<K, V extends @Nullable Object>
    implements AsyncCache<K, V>, Serializable {
  @Serial private static final long serialVersionUID = 1;

  final transient AsyncLoads<K, V> async;
  final transient AsyncBulkLoads<K, V> bulk;
  private final transient SoftCache<K, V> cache;
  private final transient Reads<K, V> reads;
  private final transient Stats stats;
  private final transient ConcurrentMap<K, CompletableFuture<V>> map;

  AsyncSoftCache(SoftCache<K, V> cache) {
    this.cache = cache;
    this.async = requireNonNull(cache.async);
    this.bulk = requireNonNull(cache.asyncBulk);
    this.reads = cache.reads;
    this.stats = cache.governed.stats;
    this.map = requireNonNull(cache.futures);
  }

  @Override
  public final @Nullable CompletableFuture<V> getIfPresent(K key) {
    return stats.lookedUp(reads.readFuture(key));
  }

  @Override
  public final CompletableFuture<V> get(K key, Function<? super K, ? extends V> mappingFunction) {
    return async.get(key, mappingFunction);
  }

  @Override
  public final CompletableFuture<V> get(
      K key,
      BiFunction<? super K, ? super Executor, ? extends CompletableFuture<? extends V>>
          mappingFunction) {
    return async.get(key, mappingFunction);
  }

  @Override
  public final CompletableFuture<Map<K, @NonNull V>> getAll(
      Iterable<? extends K> keys,
      Function<? super Set<? extends K>, ? extends Map<? extends K, ? extends @NonNull V>>
          mappingFunction) {
    return bulk.getAll(keys, mappingFunction);
  }

  @Override
  public final CompletableFuture<Map<K, @NonNull V>> getAll(
      Iterable<? extends K> keys,
      BiFunction<
              ? super Set<? extends K>,
              ? super Executor,
              ? extends CompletableFuture<? extends Map<? extends K, ? extends @NonNull V>>>
          mappingFunction) {
    return bulk.getAll(keys, mappingFunction);
  }

  @Override
  @SuppressWarnings({"unchecked", "FutureReturnValueIgnored"}) // it gives values of this type
  public final void put(K key, CompletableFuture<? extends @Nullable V> valueFuture) {
    map.put(key, (CompletableFuture<V>) valueFuture);
  }

  @Override
  public final ConcurrentMap<K, CompletableFuture<V>> asMap() {
    return map;
  }

  @Override
  public Cache<K, V> synchronous() {
    return cache;
  }

  @Override
  public final String toString() {
    return cache.toString();
  }

  @Serial
  final Object writeReplace() {
    return new SerialForm.Async(cache);
  }

  @Serial
  private void readObject(ObjectInputStream in) throws InvalidObjectException {
    throw SerialForm.required();
  }

  /** The asynchronous side of a {@link LoadingSoftCache}. */
  static final class Loading<K, V extends @Nullable Object> extends AsyncSoftCache<K, V>
      implements AsyncLoadingCache<K, V> {
    @Serial private static final long serialVersionUID = 1;

    private final transient LoadingSoftCache<K, V> loading;

    Loading(LoadingSoftCache<K, V> loading) {
      super(loading);
      this.loading = loading;
    }

    @Override
    public CompletableFuture<V> get(K key) {
      return async.get(key, loading.loader);
    }

    @Override
    public CompletableFuture<Map<K, @NonNull V>> getAll(Iterable<? extends K> keys) {
      return bulk.getAll(keys, loading.loader);
    }

    @Override
    public LoadingCache<K, V> synchronous() {
      return loading;
    }
  }
}
