package io.refkit.springboot;

import io.refkit.cache.InvalidationBus;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.AutoConfigureOrder;
import org.springframework.boot.autoconfigure.condition.ConditionalOnBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;
import org.springframework.context.annotation.ImportRuntimeHints;
import org.springframework.core.Ordered;
import org.springframework.core.env.Environment;

/**
 * Backs each cache of an application that has {@code @EnableCaching} with a {@code SoftCache},
 * unless another cache provider is configured, and binds Refkit's meters if there is a registry.
 * {@code refkit.cache.spec} configures all caches, and {@code refkit.cache.specs.NAME} replaces it
 * for one. {@code refkit.cache.bus} keeps the caches of several instances coherent.
 */
// As the last of all that precede Boot's cache auto-configuration, this sees the beans that Boot
// would. Boot 4 moved that class, so both of its names are given.
@AutoConfiguration(
    beforeName = {
      "org.springframework.boot.autoconfigure.cache.CacheAutoConfiguration",
      "org.springframework.boot.cache.autoconfigure.CacheAutoConfiguration"
    })
@AutoConfigureOrder(Ordered.LOWEST_PRECEDENCE)
@Import({
  BusConfiguration.class,
  CachingConfiguration.class,
  MetricsConfiguration.class,
  ActuatorConfiguration.class
})
@ImportRuntimeHints(RefkitHints.class)
public final class RefkitAutoConfiguration {
  RefkitAutoConfiguration() {}

  @Bean
  static Undeployment refkitUndeployment() {
    return new Undeployment();
  }

  @Bean
  @ConditionalOnClass(name = "org.springframework.orm.jpa.AbstractEntityManagerFactoryBean")
  @ConditionalOnBean(InvalidationBus.class)
  static HibernateBus refkitHibernateBus(BeanFactory beans) {
    return new HibernateBus(beans);
  }

  @Bean
  SmartInitializingSingleton refkitProviderWarnings(
      ConfigurableListableBeanFactory beans, Environment environment) {
    return () -> ProviderChoice.explain(beans, environment);
  }
}
