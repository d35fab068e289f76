package io.refkit.springboot;

import com.github.benmanes.caffeine.cache.AsyncCache;
import com.github.benmanes.caffeine.cache.AsyncCacheLoader;
import com.github.benmanes.caffeine.cache.CacheLoader;
import java.util.concurrent.Callable;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * An asynchronous cache that loads for a waiting caller on that caller's thread. Its synchronous
 * view would use the executor, where a method has no transaction, login or request.
 */
final class ManagedCache extends GuardedCache {
  ManagedCache(String name, AsyncCache<Object, Object> cache, boolean allowNullValues) {
    super(name, cache, allowNullValues);
  }

  /** As with Caffeine, a caller who waited for another's failed call then makes its own. */
  @Override
  @SuppressWarnings("unchecked") // Spring's contract: the caller knows what the key holds
  <T> @Nullable T load(Object key, Callable<T> method) {
    AtomicBoolean called = new AtomicBoolean();
    while (true) {
      CompletableFuture<Object> stored =
          getAsyncCache()
              .get(
                  key,
                  (same, executor) -> {
                    called.setPlain(true);
                    return CompletableFuture.completedFuture(call(key, method));
                  });
      try {
        return (T) fromStoreValue(stored.join());
      } catch (CompletionException | CancellationException failure) {
        if (called.getPlain()) {
          throw failure;
        }
      }
    }
  }

  /** Returns a loader that leaves only refreshes to the executor. */
  static AsyncCacheLoader<Object, Object> onCallersThread(CacheLoader<Object, Object> loader) {
    return new AsyncCacheLoader<>() {
      @Override
      public CompletableFuture<?> asyncLoad(Object key, Executor executor) throws Exception {
        return loader.asyncLoad(key, Runnable::run);
      }

      @Override
      public CompletableFuture<?> asyncReload(Object key, Object old, Executor executor)
          throws Exception {
        return loader.asyncReload(key, old, executor);
      }
    };
  }
}
