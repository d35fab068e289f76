package io.refkit.examples;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertInstanceOf;
import static org.junit.jupiter.api.Assertions.assertNull;

import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.cache.CaffeineCacheMetrics;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.refkit.cache.LoadingSoftCache;
import io.refkit.cache.SoftCache;
import io.refkit.cleaner.Handle;
import io.refkit.cleaner.ResourceCleaner;
import io.refkit.testkit.Threads;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.cache.CacheManager;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.cache.caffeine.CaffeineCacheManager;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** Spring and Micrometer take a SoftCache as they take any Caffeine cache. */
class SpringTest {
  static class Books {
    private final AtomicInteger calls = new AtomicInteger();

    @Cacheable("books")
    public String title(int id) {
      calls.incrementAndGet();
      return id < 0 ? null : "book " + id;
    }

    @Cacheable(cacheNames = "books", key = "'sync' + #p0", sync = true)
    public String slowTitle(int id, CountDownLatch finish) {
      Threads.pass(finish);
      return title(id);
    }

    @CacheEvict(cacheNames = "books", allEntries = true)
    public void forget() {}

    public int calls() {
      return calls.get();
    }
  }

  @Configuration
  @EnableCaching
  static class Application {
    @Bean
    CacheManager cacheManager() {
      CaffeineCacheManager manager = new CaffeineCacheManager();
      manager.registerCustomCache("books", SoftCache.create());
      return manager;
    }

    @Bean
    Books books() {
      return new Books();
    }
  }

  @Test
  void cacheableKeepsResultsAndNulls() {
    try (var context = new AnnotationConfigApplicationContext(Application.class)) {
      Books books = context.getBean(Books.class);
      for (int i = 0; i < 3; i++) {
        assertEquals("book 1", books.title(1));
        assertNull(books.title(-1));
      }
      assertEquals(2, books.calls());
      assertInstanceOf(
          SoftCache.class, context.getBean(CacheManager.class).getCache("books").getNativeCache());
      books.forget();
      assertEquals("book 1", books.title(1));
      assertEquals(3, books.calls());
    }
  }

  @ParameterizedTest
  @CsvSource({"1,book 1", "-1,"})
  void syncLoadsOnce(int id, String title) {
    try (var context = new AnnotationConfigApplicationContext(Application.class)) {
      Books books = context.getBean(Books.class);
      CountDownLatch finish = new CountDownLatch(1);
      var callers =
          Stream.generate(() -> Threads.start(() -> books.slowTitle(id, finish)).untilWaiting())
              .limit(3)
              .toList();
      finish.countDown();
      callers.forEach(caller -> assertEquals(title, caller.join()));
      assertEquals(1, books.calls());
    }
  }

  @Test
  void micrometerReadsTheCachesAndTheCleanersFigures() {
    MeterRegistry registry = new SimpleMeterRegistry();
    LoadingSoftCache<Integer, Integer> cache =
        SoftCache.<Integer, Integer>builder().recordStats().maximumSize(2).build(key -> key);
    CaffeineCacheMetrics.monitor(registry, cache, "numbers");
    List.of(1, 1, 2, 3).forEach(key -> assertEquals(key, cache.get(key)));
    assertEquals(1, registry.get("cache.gets").tag("result", "hit").functionCounter().count());
    assertEquals(3, registry.get("cache.gets").tag("result", "miss").functionCounter().count());
    assertEquals(3, registry.get("cache.load").tag("result", "success").functionCounter().count());
    assertEquals(1, registry.get("cache.evictions").functionCounter().count());
    assertEquals(2, registry.get("cache.size").gauge().value());

    ResourceCleaner cleaner = ResourceCleaner.create();
    Gauge open =
        Gauge.builder("cleaner.open", cleaner, each -> each.stats().open())
            .strongReference(true)
            .register(registry);
    try (Handle<String> handle = cleaner.manage("resource", unused -> {})) {
      assertEquals(1, open.value());
    }
  }
}
