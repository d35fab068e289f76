package io.refkit.cache;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.LoadingCache;
import io.refkit.cache.internal.access.Assembly;
import io.refkit.cache.internal.load.Futures;
import io.refkit.cache.internal.load.LoadAssembly;
import io.refkit.cache.internal.load.LoaderCalls;
import io.refkit.cache.internal.load.Refresher;
import java.io.Serial;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/**
 * A {@link SoftCache} with a loader of its own. Refreshes run on its executor.
 *
 * @param <K> the type of the keys
 * @param <V> the type of the values
 */
public final class LoadingSoftCache<K, V extends @Nullable Object> extends SoftCache<K, V>
    implements LoadingCache<K, V> {
  @Serial private static final long serialVersionUID = 1;

  final transient LoaderCalls<K, V> loader;
  private final transient Refresher<K, V> refresher;

  LoadingSoftCache(Assembly<K, V> parts, LoadAssembly<K, V> loading, LoaderCalls<K, V> loader) {
    super(parts, loading);
    this.loader = loader;
    this.refresher = requireNonNull(loading.refresher);
  }

  @Override
  @SuppressWarnings("NullAway") // null only if the loader returns it, so V allows it
  public V get(K key) {
    return async == null ? loads.get(key, loader) : Futures.await(async.get(key, loader));
  }

  @Override
  public Map<K, @NonNull V> getAll(Iterable<? extends K> keys) {
    if (asyncBulk != null) {
      return Futures.await(asyncBulk.getAll(keys, loader));
    }
    return loader.loadsInBulk()
        ? bulkLoads.getAll(keys, loader::loadAll)
        : loads.getEach(keys, loader);
  }

  @Override
  public CompletableFuture<V> refresh(K key) {
    return refresher.refresh(key);
  }

  @Override
  public CompletableFuture<Map<K, @NonNull V>> refreshAll(Iterable<? extends K> keys) {
    return refresher.refreshAll(keys);
  }
}
