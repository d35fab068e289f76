package io.refkit.springboot;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.refkit.cache.InvalidationBus;
import io.refkit.cache.MemoryBudget;
import io.refkit.cleaner.ResourceCleaner;
import io.refkit.core.RefHandler;
import io.refkit.micrometer.BudgetMetrics;
import io.refkit.micrometer.InvalidationBusMetrics;
import io.refkit.micrometer.RefHandlerMetrics;
import io.refkit.micrometer.ResourceCleanerMetrics;
import io.refkit.micrometer.SoftCacheMetrics;
import java.util.List;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.SearchStrategy;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** Refkit's own meters, and the usual ones of each of the manager's caches. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(MeterRegistry.class)
class MetricsConfiguration {
  @Bean
  @ConditionalOnMissingBean(search = SearchStrategy.CURRENT)
  SoftCacheMetrics refkitCacheMetrics() {
    return new SoftCacheMetrics();
  }

  @Bean
  MeterBinder refkitSharedMetrics(ObjectProvider<InvalidationBus> buses) {
    return registry -> {
      buses.forEach(bus -> new InvalidationBusMetrics(bus).bindTo(registry));
      new BudgetMetrics(MemoryBudget.shared(), "shared").bindTo(registry);
      new ResourceCleanerMetrics(ResourceCleaner.shared(), "shared").bindTo(registry);
      new RefHandlerMetrics(RefHandler.shared(), "shared").bindTo(registry);
    };
  }

  @Bean
  ManagedCacheMetrics refkitManagedCacheMetrics() {
    return new ManagedCacheMetrics();
  }

  /** Actuator binds every binder bean. Without it, nobody else would bind ours. */
  @Bean
  SmartInitializingSingleton refkitMetricsWithoutActuator(ListableBeanFactory beans) {
    return () -> {
      if (!beans.containsBean("meterRegistryPostProcessor")) {
        List<MeterBinder> binders =
            List.of(
                beans.getBean(SoftCacheMetrics.class),
                beans.getBean("refkitSharedMetrics", MeterBinder.class),
                beans.getBean(ManagedCacheMetrics.class));
        for (MeterRegistry registry : beans.getBeansOfType(MeterRegistry.class).values()) {
          binders.forEach(binder -> binder.bindTo(registry));
        }
      }
    };
  }
}
