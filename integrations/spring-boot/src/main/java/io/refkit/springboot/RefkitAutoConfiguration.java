package io.refkit.springboot;

import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.AutoConfigureOrder;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;
import org.springframework.context.annotation.ImportRuntimeHints;
import org.springframework.core.Ordered;
import org.springframework.core.env.Environment;

/**
 * Backs each cache of an application that has {@code @EnableCaching} with a {@code SoftCache},
 * unless another cache provider is configured, and binds Refkit's meters if there is a registry.
 * {@code refkit.cache.spec} configures all caches, and {@code refkit.cache.specs.NAME} replaces it
 * for one.
 */
// As the last of all that precede Boot's cache auto-configuration, this sees the beans that Boot
// would. Boot 4 moved that class, so both of its names are given.
@AutoConfiguration(
    beforeName = {
      "org.springframework.boot.autoconfigure.cache.CacheAutoConfiguration",
      "org.springframework.boot.cache.autoconfigure.CacheAutoConfiguration"
    })
@AutoConfigureOrder(Ordered.LOWEST_PRECEDENCE)
@Import({CachingConfiguration.class, MetricsConfiguration.class})
@ImportRuntimeHints(RefkitHints.class)
public final class RefkitAutoConfiguration {
  RefkitAutoConfiguration() {}

  @Bean
  static Undeployment refkitUndeployment() {
    return new Undeployment();
  }

  @Bean
  SmartInitializingSingleton refkitProviderWarnings(
      ConfigurableListableBeanFactory beans, Environment environment) {
    return () -> ProviderChoice.explain(beans, environment);
  }
}
