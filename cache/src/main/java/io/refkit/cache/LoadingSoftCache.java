package io.refkit.cache;

import com.github.benmanes.caffeine.cache.CacheLoader;
import com.github.benmanes.caffeine.cache.LoadingCache;
import io.refkit.cache.internal.load.LoaderCalls;
import io.refkit.cache.internal.load.Loads;
import io.refkit.cache.internal.load.Refresher;
import io.refkit.cache.internal.store.Settings;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.NonNull;
import org.jspecify.annotations.Nullable;

/**
 * A {@link SoftCache} with a loader of its own. Refreshes run on its handler's workers.
 *
 * @param <K> the type of the keys
 * @param <V> the type of the values
 */
public final class LoadingSoftCache<K, V extends @Nullable Object> extends SoftCache<K, V>
    implements LoadingCache<K, V> {
  private final LoaderCalls<K, V> loader;
  private final Refresher<K, V> refresher;

  LoadingSoftCache(Settings<K, V> settings, CacheLoader<? super K, V> loader) {
    super(settings);
    this.loader = new LoaderCalls<>(loader);
    this.refresher =
        new Refresher<>(
            store, writes, this.loader, settings.pipeline().newWorkQueue(settings.name()));
  }

  @Override
  public V get(K key) {
    return get(key, loader);
  }

  @Override
  public Map<K, @NonNull V> getAll(Iterable<? extends K> keys) {
    if (loader.loadsInBulk()) {
      return getAll(keys, loader::loadAll);
    }
    Map<K, V> found = new LinkedHashMap<>();
    for (K key : Loads.<K>distinct(keys)) {
      V value = get(key);
      if (value != null) {
        found.put(key, value);
      }
    }
    return Collections.unmodifiableMap(found);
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
