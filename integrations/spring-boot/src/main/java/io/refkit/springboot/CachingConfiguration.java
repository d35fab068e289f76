package io.refkit.springboot;

import com.github.benmanes.caffeine.cache.CacheLoader;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.CaffeineSpec;
import java.util.List;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.cache.Cache;
import org.springframework.cache.CacheManager;
import org.springframework.cache.caffeine.CaffeineCache;
import org.springframework.cache.caffeine.CaffeineCacheManager;
import org.springframework.cache.interceptor.CacheAspectSupport;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.util.ReflectionUtils;

/** The cache manager, unless the application has said which caches it wants. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnBean(CacheAspectSupport.class)
@ConditionalOnMissingBean(
    value = {CacheManager.class, Cache.class, Caffeine.class, CaffeineSpec.class},
    name = "cacheResolver")
@Conditional(ProviderChoice.class)
class CachingConfiguration {
  /** Notified of each cache that the manager creates or is given. */
  interface Observer {
    void added(CaffeineCache cache);
  }

  @Bean
  CaffeineCacheManager cacheManager(
      ApplicationContext context,
      ObjectProvider<CacheLoader<Object, Object>> loader,
      ObjectProvider<SoftCacheCustomizer> customizers,
      ObjectProvider<Observer> observers)
      throws ReflectiveOperationException {
    Binder binder = Binder.get(context.getEnvironment());
    Observer observer = observers.getIfAvailable(() -> cache -> {});
    SoftCacheManager manager =
        new SoftCacheManager(
            new CacheSpecs(binder), customizers.orderedStream().toList(), observer::added);
    loader.ifAvailable(manager::setCacheLoader);
    List<String> names =
        binder.bind("spring.cache.cache-names", Bindable.listOf(String.class)).orElseGet(List::of);
    if (!names.isEmpty()) {
      manager.setCacheNames(names);
    }
    customize(manager, context);
    return manager;
  }

  /** Applies the application's {@code CacheManagerCustomizer}s, as Boot does for its managers. */
  private static void customize(CacheManager manager, ApplicationContext context)
      throws ReflectiveOperationException {
    ClassLoader classes = context.getClassLoader();
    Class<?> one = BootClasses.cache("CacheManagerCustomizer", classes).orElse(null);
    Class<?> all = BootClasses.cache("CacheManagerCustomizers", classes).orElse(null);
    if (one != null && all != null) {
      List<?> beans = context.getBeanProvider(one).orderedStream().toList();
      ReflectionUtils.invokeMethod(
          all.getMethod("customize", CacheManager.class),
          all.getConstructor(List.class).newInstance(beans),
          manager);
    }
  }
}
