package io.refkit.springboot;

import io.refkit.cache.InvalidationBus;
import java.util.Map;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.orm.jpa.AbstractEntityManagerFactoryBean;

/**
 * Gives the application's bus to Hibernate's second-level cache, unless that has been given
 * another. Other region factories ignore the property. It needs spring-orm.
 */
final class HibernateBus implements BeanPostProcessor {
  static final String PROPERTY = "hibernate.cache.refkit.bus";

  private final BeanFactory beans;

  HibernateBus(BeanFactory beans) {
    this.beans = beans;
  }

  @Override
  public Object postProcessBeforeInitialization(Object bean, String name) {
    if (bean instanceof AbstractEntityManagerFactoryBean factory) {
      Map<String, Object> properties = factory.getJpaPropertyMap();
      // The bare word names no server, so it can only mean the application's.
      if (properties.getOrDefault(PROPERTY, "redis").equals("redis")) {
        beans
            .getBeanProvider(InvalidationBus.class)
            .ifAvailable(bus -> properties.put(PROPERTY, bus));
      }
    }
    return bean;
  }
}
