package io.refkit.springboot;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.refkit.springboot.Shop.Books;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.cache.caffeine.CaffeineCacheManager;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Import;
import org.springframework.expression.spel.standard.SpelExpressionParser;

class ActuatorTest {
  private static double hits(ApplicationContext context, String meter, String cache) {
    return context
        .getBean(MeterRegistry.class)
        .get(meter)
        .tags("cache", cache, "result", "hit")
        .functionCounter()
        .count();
  }

  private static void readThrice(ApplicationContext context) {
    List.of(1, 1, 1).forEach(context.getBean(Books.class)::title);
  }

  @Test
  void aCacheMadeAfterTheStartIsListedAndMetered() {
    try (var context =
        Shop.start("spring.jmx.enabled=true", "management.endpoints.jmx.exposure.include=caches")) {
      readThrice(context);
      assertEquals(
          "io.refkit.cache",
          new SpelExpressionParser()
              .parseExpression("cache('titles', null).target.substring(0, 15)")
              .getValue(context.getBean("cachesEndpoint")));
      assertEquals(2, hits(context, "cache.gets", "titles"));
      MeterRegistry registry = context.getBean(MeterRegistry.class);
      assertTrue(registry.get("refkit.cache.used").tag("cache", "titles").gauge().value() > 0);
      assertTrue(registry.get("refkit.budget.limit").tag("budget", "shared").gauge().value() > 0);
      assertNotNull(registry.find("refkit.cleaner.leaked").tag("cleaner", "shared").meter());
      assertNotNull(registry.find("refkit.handler.backlog").tag("handler", "shared").meter());

      context.getBean(CaffeineCacheManager.class).removeCache("titles");
      List.of(1, 1).forEach(context.getBean(Books.class)::title);
      assertEquals(1, hits(context, "cache.gets", "titles"), "the meters follow a new cache");
    }
  }

  @Test
  void aCacheFromTheStartHasOneSetOfMeters() {
    try (var context = Shop.start("spring.cache.cache-names=titles")) {
      readThrice(context);
      assertEquals(2, hits(context, "cache.gets", "titles"));
      assertEquals(1, context.getBean(MeterRegistry.class).get("cache.size").meters().size());
    }
  }

  @EnableCaching
  @Import(Books.class)
  @ImportAutoConfiguration(RefkitAutoConfiguration.class)
  static class WithoutActuator {
    @Bean
    MeterRegistry registry() {
      return new SimpleMeterRegistry();
    }
  }

  @Test
  void aRegistryIsEnough() {
    try (var context = Shop.builder(WithoutActuator.class).run()) {
      readThrice(context);
      assertEquals(2, hits(context, "cache.gets", "titles"));
      assertTrue(hits(context, "refkit.cache.gets", "titles") >= 2);
    }
  }
}
