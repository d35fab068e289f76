package io.refkit.springboot;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.micrometer.core.instrument.MeterRegistry;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Threads;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.springframework.cache.annotation.CacheConfig;
import org.springframework.cache.annotation.CacheEvict;
import org.springframework.cache.annotation.Cacheable;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import reactor.core.publisher.Mono;

/** A method with {@code sync = true} fails, in a cache that has {@code staleIfError}. */
class OutageTest {
  @CacheConfig(cacheNames = "rates")
  static class Rates {
    @Cacheable(key = "1", sync = true)
    public String get(Callable<String> backEnd) throws Exception {
      return backEnd.call();
    }

    @Cacheable(key = "1", sync = true)
    public CompletableFuture<String> future(CompletableFuture<String> backEnd) {
      return backEnd;
    }

    @Cacheable(key = "1", sync = true)
    public Mono<String> mono(Mono<String> backEnd) {
      return backEnd;
    }

    @Cacheable(key = "#p0")
    public String plain(int id) {
      return "rate";
    }

    @CacheEvict(key = "1")
    public void evict() {}
  }

  static class Clock {
    @Bean
    SoftCacheCustomizer ticker() {
      return (name, builder) -> builder.ticker(NANOS::get);
    }
  }

  private static final AtomicLong NANOS = new AtomicLong();

  @AutoClose
  private static final ConfigurableApplicationContext CONTEXT =
      Shop.builder(Shop.class, Rates.class, Clock.class)
          .properties("refkit.cache.specs.rates=expireAfterWrite=1m,staleIfError=1h")
          .run();

  private final Rates rates = CONTEXT.getBean(Rates.class);

  private static String down() throws IOException {
    throw new IOException("down");
  }

  private static void pass(int minutes) {
    NANOS.addAndGet(Duration.ofMinutes(minutes).toNanos());
  }

  private static double staleHits() {
    MeterRegistry registry = CONTEXT.getBean(MeterRegistry.class);
    return registry.get("refkit.cache.stale.hits").tag("cache", "rates").functionCounter().count();
  }

  @BeforeEach
  void expire() throws Exception {
    rates.evict();
    assertEquals("old", rates.get(() -> "old"));
    pass(2);
  }

  @Test
  void theOldValueIsReturnedAndMeteredUntilALoadSucceeds() throws Exception {
    double before = staleHits();
    assertEquals("old", rates.get(OutageTest::down));
    assertEquals("old", rates.get(() -> "not called during the back-off"));
    assertEquals(2, staleHits() - before);
    pass(30);
    assertEquals("new", rates.get(() -> "new"));
  }

  @Test
  void aFailedFutureYieldsTheOldValue() {
    assertEquals("old", rates.future(failedFuture(new IOException("down"))).join());
    pass(30);
    assertEquals("new", rates.future(completedFuture("new")).join());
  }

  @Test
  void aFailedMonoYieldsTheOldValue() {
    assertEquals("old", rates.mono(Mono.error(new IOException("down"))).block());
  }

  @Test
  void anEvictionEndsIt() {
    rates.evict();
    assertThrows(IOException.class, () -> rates.get(OutageTest::down));
  }

  @Test
  void soDoesTheDuration() {
    pass(60);
    assertThrows(IOException.class, () -> rates.get(OutageTest::down));
  }

  @Test
  void anErrorIsPassedOn() {
    Callable<String> broken =
        () -> {
          throw new LinkageError();
        };
    assertThrows(LinkageError.class, () -> rates.get(broken));
  }

  @Test
  void anInterruptIsPassedOn() {
    Callable<String> interrupted =
        () -> {
          throw new InterruptedException();
        };
    assertThrows(InterruptedException.class, () -> rates.get(interrupted));
  }

  @Test
  void aCallerWhoWaitedForAFailedCallMakesItsOwn() {
    rates.evict();
    CountDownLatch entered = new CountDownLatch(1);
    CountDownLatch fail = new CountDownLatch(1);
    Callable<String> slow =
        () -> {
          entered.countDown();
          Threads.pass(fail);
          return down();
        };
    var first = Threads.start(() -> assertThrows(IOException.class, () -> rates.get(slow)));
    Threads.pass(entered);
    var second = Threads.start(() -> rates.get(() -> "own"));
    second.untilWaiting();
    fail.countDown();
    assertEquals("down", first.join().getMessage());
    assertEquals("own", second.join());
  }

  @Test
  void aMethodWithoutSyncIsReportedOnce() {
    try (Logs logs = new Logs()) {
      assertEquals(rates.plain(2), rates.plain(3));
      assertEquals(1, logs.containing("rates has staleIfError").size());
    }
  }
}
