package io.refkit.springboot;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.cache.CaffeineCacheMetrics;
import io.micrometer.core.instrument.search.Search;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.refkit.springboot.Shop.Books;
import io.refkit.testkit.Threads;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.cache.caffeine.CaffeineCache;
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
  void aSpecPacksAndTheMetersShowIt() {
    try (var context = Shop.start("refkit.cache.specs.pages=budget=256KB,pack")) {
      var pages = context.getBean(CacheManager.class).getCache("pages");
      MeterRegistry registry = context.getBean(MeterRegistry.class);
      Function<String, Search> meter =
          name -> registry.find("refkit.cache." + name).tag("cache", "pages");
      IntFunction<List<String>> page =
          id -> IntStream.range(0, 50).mapToObj(line -> id + ":" + line).toList();
      AtomicInteger ids = new AtomicInteger();
      Threads.until(
          () -> {
            for (int i = 0; i < 100; i++) {
              pages.put(ids.incrementAndGet(), page.apply(ids.get()));
            }
            return meter.apply("packed.size").gauge().value() > 10
                && meter.apply("packed.used").gauge().value() > 0
                && meter.apply("packed.ratio").gauge().value() > 1;
          });
      for (int id = 1; id <= ids.get(); id++) {
        Object cached = pages.get(id, Object.class);
        assertTrue(cached == null || cached.equals(page.apply(id)));
      }
      assertTrue(meter.apply("packed.hits").functionCounter().count() > 0);
      assertEquals(0, meter.apply("codec.failures").functionCounter().count());
    }
  }

  @Test
  void theEndpointHasTheReport() {
    try (var context =
        Shop.start("spring.jmx.enabled=true", "management.endpoints.jmx.exposure.include=refkit")) {
      context.getBean(CacheManager.class).getCache("reported").put(1, "one");
      var report = context.getBean(RefkitEndpoint.class).report();
      assertTrue((Long) report.get("allowanceBytes") > 0, report::toString);
      assertTrue(
          report.get("caches").toString().contains("name=reported, entries=1,"), report::toString);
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

  private static List<String> scrape(ApplicationContext context, String meter) {
    return context
        .getBean(PrometheusMeterRegistry.class)
        .scrape()
        .lines()
        .filter(line -> line.startsWith(meter + "{") && !line.contains("miss"))
        .sorted()
        .toList();
  }

  /** Does what Boot's {@code CacheMetricsRegistrar} does, whose package Boot 4 changed. */
  private static void bindForTenant(ApplicationContext context, String name) {
    var cache = (CaffeineCache) context.getBean(CacheManager.class).getCache(name);
    CaffeineCacheMetrics.monitor(
        context.getBean(MeterRegistry.class),
        cache.getNativeCache(),
        name,
        "name",
        name,
        "tenant",
        "north");
  }

  @Test
  void aCacheThatTheApplicationBindsHasOneSeriesAndTheOthersKeepTheirs() {
    try (var context = Shop.start("management.metrics.tags.app=shop")) {
      context.getBean(CacheManager.class).getCache("earlier");
      readThrice(context);
      bindForTenant(context, "titles");
      context.getBean(CacheManager.class).getCache("later");
      for (String meter : List.of("cache_size", "cache_gets_total")) {
        List<String> series = scrape(context, meter);
        assertEquals(3, series.size(), series::toString);
        assertTrue(series.get(2).matches(".*shop.*titles.*north.* [12].0"), series::toString);
      }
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
      bindForTenant(context, "titles");
      var sizes = context.getBean(MeterRegistry.class).get("cache.size").meters();
      assertEquals(List.of("north"), sizes.stream().map(m -> m.getId().getTag("tenant")).toList());
    }
  }
}
