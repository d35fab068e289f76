package io.refkit.springboot;

import io.refkit.cache.InvalidationBus;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.actuate.autoconfigure.endpoint.condition.ConditionalOnAvailableEndpoint;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnSingleCandidate;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Condition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.env.Environment;
import org.springframework.core.io.ResourceLoader;
import org.springframework.core.type.AnnotatedTypeMetadata;

/** The report's endpoint, and the bus's health indicator. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(ConditionalOnAvailableEndpoint.class)
class ActuatorConfiguration {
  @Bean
  @ConditionalOnAvailableEndpoint
  RefkitEndpoint refkitEndpoint() {
    return new RefkitEndpoint();
  }

  @Bean
  @ConditionalOnSingleCandidate(InvalidationBus.class)
  @Conditional(HealthEnabled.class)
  BusHealth<?> refkitHealthIndicator(
      ObjectProvider<InvalidationBus> bus, ResourceLoader resources) {
    return new BusHealth<>(
        BootClasses.health("HealthIndicator", resources.getClassLoader()).orElseThrow(),
        bus::getObject);
  }

  /** Reads the properties that switch Boot's own indicators, whose annotation Boot 4 moved. */
  static final class HealthEnabled implements Condition {
    @Override
    public boolean matches(ConditionContext context, AnnotatedTypeMetadata unused) {
      Environment environment = context.getEnvironment();
      boolean all =
          environment.getProperty("management.health.defaults.enabled", Boolean.class, true);
      return environment.getProperty("management.health.refkit.enabled", Boolean.class, all)
          && BootClasses.health("HealthIndicator", context.getClassLoader()).isPresent();
    }
  }
}
