package io.refkit.springboot;

import com.github.benmanes.caffeine.cache.CacheLoader;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.CaffeineSpec;
import io.refkit.cache.InvalidationBus;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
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
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionExecutionListener;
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
      ObjectProvider<InvalidationBus> bus,
      ObjectProvider<SoftCacheCustomizer> customizers,
      ObjectProvider<Observer> observers)
      throws ReflectiveOperationException {
    Binder binder = Binder.get(context.getEnvironment());
    Observer observer = observers.getIfAvailable(() -> cache -> {});
    List<SoftCacheCustomizer> steps = new ArrayList<>();
    bus.ifAvailable(present -> steps.add(invalidatingThrough(present)));
    customizers.orderedStream().forEach(steps::add);
    SoftCacheManager manager = new SoftCacheManager(new CacheSpecs(binder), steps, observer::added);
    loader.ifAvailable(manager::setCacheLoader);
    List<String> names =
        binder.bind("spring.cache.cache-names", Bindable.listOf(String.class)).orElseGet(List::of);
    if (!names.isEmpty()) {
      manager.setCacheNames(names);
    }
    customize(manager, context);
    return manager;
  }

  /** A bean that is destroyed after the bus may still ask for a cache. */
  private static SoftCacheCustomizer invalidatingThrough(InvalidationBus bus) {
    return (name, builder) -> {
      if (bus.stats().state() != InvalidationBus.State.CLOSED) {
        builder.invalidateThrough(bus);
      }
    };
  }

  @Bean
  static FillInterception refkitFillInterception(ListableBeanFactory beans) {
    return new FillInterception(beans);
  }

  /** Boot gives such a listener to each transaction manager that it configures. */
  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(TransactionExecutionListener.class)
  static class Transactions {
    @Bean
    TransactionExecutionListener refkitTransactionListener() {
      return new TransactionExecutionListener() {
        @Override
        public void afterBegin(TransactionExecution transaction, @Nullable Throwable failure) {
          if (failure == null) {
            TransactionalChanges.begin();
          }
        }
      };
    }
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
