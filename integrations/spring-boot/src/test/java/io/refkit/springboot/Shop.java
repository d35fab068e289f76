package io.refkit.springboot;

import io.refkit.testkit.Threads;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import org.springframework.boot.Banner;
import org.springframework.boot.WebApplicationType;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import reactor.core.publisher.Mono;

/** An application that knows nothing of Refkit. It uses only what Boot 3 and 4 both have. */
@Configuration(proxyBeanMethods = false)
@EnableAutoConfiguration
@EnableCaching
class Shop {
  static SpringApplicationBuilder builder(Class<?>... sources) {
    // Boot would replace the test kit's logging, and log each start.
    System.setProperty("org.springframework.boot.logging.LoggingSystem", "none");
    return new SpringApplicationBuilder(sources)
        .properties(
            "spring.data.redis.repositories.enabled=false",
            "spring.autoconfigure.exclude="
                + "org.springframework.boot.autoconfigure.data.redis.RedisAutoConfiguration,"
                + "org.springframework.boot.autoconfigure.jdbc.DataSourceAutoConfiguration")
        .web(WebApplicationType.NONE)
        .bannerMode(Banner.Mode.OFF)
        .logStartupInfo(false)
        .registerShutdownHook(false);
  }

  static ConfigurableApplicationContext start(String... properties) {
    return builder(Shop.class).properties(properties).run();
  }

  @Bean
  Books books() {
    return new Books();
  }

  /** A negative id has no title. */
  static class Books {
    private final AtomicInteger calls = new AtomicInteger();

    @Cacheable("titles")
    public String title(int id) {
      calls.incrementAndGet();
      return id < 0 ? null : "book " + id;
    }

    @CacheEvict(cacheNames = "titles", allEntries = true)
    public void forget() {}

    @Cacheable(cacheNames = "slow", key = "#p0", sync = true)
    public String slow(int id, CountDownLatch finish, List<Thread> loaders) {
      loaders.add(Thread.currentThread());
      Threads.pass(finish);
      return title(id);
    }

    @Cacheable(cacheNames = "slow", sync = true)
    public String missing(String name) throws IOException {
      calls.incrementAndGet();
      throw new IOException(name);
    }

    @Cacheable(cacheNames = "futures", key = "#p0")
    public CompletableFuture<String> future(int id, CompletableFuture<?> after) {
      return after.thenApply(unused -> title(id));
    }

    @Cacheable(cacheNames = "futures", key = "#p0", sync = true)
    public CompletableFuture<String> syncFuture(int id, CompletableFuture<?> after) {
      return future(id, after);
    }

    @Cacheable("monos")
    public Mono<String> mono(int id) {
      return Mono.fromSupplier(() -> title(id));
    }

    @Cacheable(cacheNames = "syncMonos", sync = true)
    public Mono<String> syncMono(int id) {
      return mono(id);
    }

    public int calls() {
      return calls.get();
    }
  }
}
