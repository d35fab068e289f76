package io.refkit.springboot;

import io.refkit.cache.internal.view.Fills;
import java.util.ArrayList;
import java.util.Collection;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.Cache;
import org.springframework.cache.interceptor.CacheOperationInvocationContext;
import org.springframework.cache.interceptor.CacheableOperation;
import org.springframework.cache.transaction.TransactionAwareCacheDecorator;

/**
 * A cache as one call of a {@code @Cacheable} method sees it. Spring looks the key up and later
 * puts the result, perhaps on another thread, with the same {@code put} as for {@code @CachePut}.
 * This links the two, and so makes that put a fill.
 */
final class CacheableCall implements Cache {
  private final GuardedCache cache;
  private volatile long mark = Fills.mark();

  private CacheableCall(GuardedCache cache) {
    this.cache = cache;
  }

  /** Returns the caches that one call of this operation should use. */
  static Collection<? extends Cache> of(
      CacheOperationInvocationContext<?> call, Collection<? extends Cache> caches) {
    if (!(call.getOperation() instanceof CacheableOperation cacheable) || cacheable.isSync()) {
      return caches;
    }
    Collection<Cache> views = new ArrayList<>(caches.size());
    for (Cache cache : caches) {
      views.add(viewOf(cache));
    }
    return views;
  }

  /** Spring's decorator still puts off the fill until the commit. A subclass cannot be rebuilt. */
  private static Cache viewOf(Cache cache) {
    if (cache instanceof TransactionAwareCacheDecorator decorator
        && decorator.getClass() == TransactionAwareCacheDecorator.class
        && decorator.getTargetCache() instanceof GuardedCache guarded) {
      return new TransactionAwareCacheDecorator(new CacheableCall(guarded));
    }
    return cache instanceof GuardedCache guarded ? new CacheableCall(guarded) : cache;
  }

  @Override
  public @Nullable ValueWrapper get(Object key) {
    mark = cache.mark(key);
    return cache.get(key);
  }

  @Override
  public <T> @Nullable T get(Object key, @Nullable Class<T> type) {
    mark = cache.mark(key);
    return cache.get(key, type);
  }

  @Override
  public <T> @Nullable T get(Object key, Callable<T> method) {
    return cache.get(key, method);
  }

  @Override
  public @Nullable CompletableFuture<?> retrieve(Object key) {
    mark = cache.mark(key);
    return cache.retrieve(key);
  }

  @Override
  public <T> CompletableFuture<T> retrieve(Object key, Supplier<CompletableFuture<T>> method) {
    return cache.retrieve(key, method);
  }

  @Override
  public void put(Object key, @Nullable Object value) {
    cache.fill(key, value, mark);
  }

  @Override
  public void evict(Object key) {
    cache.evict(key);
  }

  @Override
  public void clear() {
    cache.clear();
  }

  @Override
  public String getName() {
    return cache.getName();
  }

  @Override
  public Object getNativeCache() {
    return cache.getNativeCache();
  }
}
