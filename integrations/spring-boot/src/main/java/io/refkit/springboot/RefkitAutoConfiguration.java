package io.refkit.springboot;

import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;

/**
 * Gives each cache of an application with {@code @EnableCaching} a {@code SoftCache}, and binds
 * Refkit's meters if there is a registry. {@code refkit.cache.spec} sets all caches, and {@code
 * refkit.cache.specs.NAME} replaces that for one.
 */
// Boot 4 moved these classes, so both names of each are given and none is imported.
@AutoConfiguration(
    beforeName = {
      "org.springframework.boot.autoconfigure.cache.CacheAutoConfiguration",
      "org.springframework.boot.cache.autoconfigure.CacheAutoConfiguration"
    })
@Import({CachingConfiguration.class, MetricsConfiguration.class})
public final class RefkitAutoConfiguration {
  RefkitAutoConfiguration() {}

  @Bean
  static Undeployment refkitUndeployment() {
    return new Undeployment();
  }
}
