package io.refkit.cache.internal.load;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.AsyncCacheLoader;
import com.github.benmanes.caffeine.cache.CacheLoader;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Calls a user's loader, and throws what that throws as Caffeine's interfaces promise. */
public final class LoaderCalls<K, V> implements Function<K, V> {
  private final AsyncCacheLoader<K, V> loader;
  private final boolean bulk;

  /** Wraps a loader, which must be a {@link CacheLoader} unless the cache is asynchronous. */
  @SuppressWarnings("unchecked") // it only takes keys, and its bulk results are keyed by them
  public LoaderCalls(AsyncCacheLoader<? super K, V> loader, boolean async) {
    this.loader = (AsyncCacheLoader<K, V>) requireNonNull(loader, "loader");
    this.bulk =
        (loader instanceof CacheLoader && hasOwn("loadAll", Set.class))
            || (async && hasOwn("asyncLoadAll", Set.class, Executor.class));
  }

  private boolean hasOwn(String method, Class<?>... parameters) {
    try {
      Class<?> source = loader.getClass().getMethod(method, parameters).getDeclaringClass();
      return source != CacheLoader.class && source != AsyncCacheLoader.class;
    } catch (NoSuchMethodException e) {
      throw new LinkageError("The loader has no " + method, e);
    }
  }

  /** Returns the user's loader. */
  public AsyncCacheLoader<K, V> loader() {
    return loader;
  }

  /** Returns whether the loader has a bulk method of its own. */
  public boolean loadsInBulk() {
    return bulk;
  }

  @Override
  public V apply(K key) {
    try {
      return ((CacheLoader<K, V>) loader).load(key);
    } catch (Exception failure) {
      throw Futures.unchecked(failure);
    }
  }

  /** Loads several keys. */
  public Map<? extends K, ? extends V> loadAll(Set<? extends K> keys) {
    try {
      return ((CacheLoader<K, V>) loader).loadAll(keys);
    } catch (Exception failure) {
      throw Futures.unchecked(failure);
    }
  }

  /** Starts to load a key, or to reload it if it has a value. */
  public CompletableFuture<? extends V> start(K key, @Nullable V present, Executor executor) {
    try {
      return requireNonNull(
          present == null
              ? loader.asyncLoad(key, executor)
              : loader.asyncReload(key, present, executor),
          "The loader returned a null future");
    } catch (Exception failure) {
      throw Futures.unchecked(failure);
    }
  }

  /** Starts to load several keys. */
  public CompletableFuture<? extends Map<? extends K, ? extends V>> startAll(
      Set<? extends K> keys, Executor executor) {
    try {
      return loader.asyncLoadAll(keys, executor);
    } catch (Exception failure) {
      throw Futures.unchecked(failure);
    }
  }
}
