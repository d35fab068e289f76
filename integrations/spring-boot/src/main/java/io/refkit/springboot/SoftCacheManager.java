package io.refkit.springboot;

import com.github.benmanes.caffeine.cache.AsyncCache;
import com.github.benmanes.caffeine.cache.AsyncCacheLoader;
import com.github.benmanes.caffeine.cache.CacheLoader;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.CaffeineSpec;
import io.refkit.cache.SoftCache;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.DisposableBean;
import org.springframework.beans.factory.InitializingBean;
import org.springframework.cache.Cache;
import org.springframework.cache.caffeine.CaffeineCache;
import org.springframework.cache.caffeine.CaffeineCacheManager;

/**
 * Spring's Caffeine cache manager, creating soft caches. Each is asynchronous, because a name does
 * not tell whether its methods return futures.
 */
final class SoftCacheManager extends CaffeineCacheManager
    implements InitializingBean, DisposableBean {
  private final CacheSpecs specs;
  private final List<SoftCacheCustomizer> customizers;
  private final Consumer<CaffeineCache> onNewCache;
  private volatile @Nullable AsyncCacheLoader<Object, Object> loader;

  SoftCacheManager(
      CacheSpecs specs, List<SoftCacheCustomizer> customizers, Consumer<CaffeineCache> onNewCache) {
    this.specs = specs;
    this.customizers = customizers;
    this.onNewCache = onNewCache;
  }

  @Override
  public void afterPropertiesSet() {
    specs.check(loader != null);
  }

  @Override
  protected Cache createCaffeineCache(String name) {
    afterPropertiesSet(); // a customizer may ask for a cache earlier
    SoftCache.Builder<Object, Object> builder = specs.builder(name).name(name).recordStats();
    try {
      customizers.forEach(customizer -> customizer.customize(name, builder));
    } catch (IllegalStateException refused) {
      throw new IllegalStateException(
          "A SoftCacheCustomizer failed for the cache "
              + name
              + ", whose builder already has its name, recordStats and the settings of its spec: "
              + refused.getMessage(),
          refused);
    }
    AsyncCacheLoader<Object, Object> present = loader;
    return announced(
        new ManagedCache(
            name,
            present == null ? builder.buildAsync() : builder.buildAsync(present),
            isAllowNullValues()));
  }

  @Override
  protected Cache adaptCaffeineCache(
      String name, com.github.benmanes.caffeine.cache.Cache<Object, Object> cache) {
    return announced(
        cache instanceof SoftCache
            ? new GuardedCache(name, cache, isAllowNullValues())
            : new CaffeineCache(name, cache, isAllowNullValues()));
  }

  @Override
  protected Cache adaptCaffeineCache(String name, AsyncCache<Object, Object> cache) {
    return announced(
        cache.synchronous() instanceof SoftCache
            ? new GuardedCache(name, cache, isAllowNullValues())
            : new CaffeineCache(name, cache, isAllowNullValues()));
  }

  private Cache announced(CaffeineCache cache) {
    onNewCache.accept(cache);
    return cache;
  }

  @Override
  public void setCacheLoader(CacheLoader<Object, Object> cacheLoader) {
    setAsyncCacheLoader(ManagedCache.onCallersThread(cacheLoader));
  }

  @Override
  public void setAsyncCacheLoader(AsyncCacheLoader<Object, Object> cacheLoader) {
    loader = cacheLoader;
    super.setAsyncCacheLoader(cacheLoader);
  }

  @Override
  public void setCaffeine(Caffeine<Object, Object> caffeine) {
    throw notBuiltByCaffeine();
  }

  @Override
  public void setCaffeineSpec(CaffeineSpec spec) {
    throw notBuiltByCaffeine();
  }

  @Override
  public void setCacheSpecification(String spec) {
    throw notBuiltByCaffeine();
  }

  private static IllegalStateException notBuiltByCaffeine() {
    return new IllegalStateException(
        "Refkit builds this manager's caches, so Caffeine's settings would be lost. Move them to"
            + " refkit.cache.spec, or set spring.cache.type=caffeine to keep Caffeine.");
  }

  /** Frees the memory at once. A cache that the application registered may still serve others. */
  @Override
  public void destroy() {
    setCacheNames(null); // a bean that is destroyed later may still ask for its cache
    for (String name : List.copyOf(getCacheNames())) {
      if (getCache(name) instanceof ManagedCache own) {
        own.release();
      }
      removeCache(name);
    }
  }
}
