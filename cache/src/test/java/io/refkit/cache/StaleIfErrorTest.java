package io.refkit.cache;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assertions.fail;

import com.github.benmanes.caffeine.cache.AsyncCache;
import com.github.benmanes.caffeine.cache.CacheLoader;
import com.github.benmanes.caffeine.cache.LoadingCache;
import io.refkit.core.SimulatedCollector;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Threads;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** An expired value stands in for a failed load, for every way to load. */
// The outcomes are in the cache and the notifications.
@SuppressWarnings({"FutureReturnValueIgnored", "CheckReturnValue"})
class StaleIfErrorTest {
  enum Way {
    PLAIN(false, false),
    BULK(false, true),
    ASYNC(true, false),
    ASYNC_BULK(true, true);

    final boolean async;
    final boolean bulk;

    Way(boolean async, boolean bulk) {
      this.async = async;
      this.bulk = bulk;
    }
  }

  private static final Callable<String> DOWN =
      () -> {
        throw new IOException("down");
      };

  private final SimulatedCollector gc = new SimulatedCollector();
  private final AtomicLong clock = new AtomicLong();
  private final List<String> removals = new CopyOnWriteArrayList<>();
  private final List<Integer> loads = new CopyOnWriteArrayList<>();
  private final SoftCache.Builder<Integer, String> builder =
      SoftCache.from("expireAfterWrite=1h,staleIfError=10m,recordStats")
          .handler(gc.handler())
          .ticker(this::readClock)
          .executor(Runnable::run)
          .removalListener((key, value, cause) -> removals.add(value + " " + cause));
  @AutoClose private final Logs logs = new Logs();

  private volatile Runnable onClockRead = () -> {};
  private volatile Callable<String> backEnd = DOWN;
  private LoadingCache<Integer, String> cache;
  private Way way;

  private void build(Way chosen) {
    CacheLoader<Integer, String> loader =
        new CacheLoader<>() {
          @Override
          public String load(Integer key) throws Exception {
            loads.add(key);
            return backEnd.call();
          }

          @Override
          public Map<Integer, String> loadAll(Set<? extends Integer> keys) throws Exception {
            loads.addAll(keys);
            String value = backEnd.call();
            Map<Integer, String> values = new HashMap<>();
            keys.forEach(key -> values.computeIfAbsent(key, same -> value));
            return values;
          }
        };
    way = chosen;
    cache = way.async ? builder.buildAsync(loader).synchronous() : builder.build(loader);
  }

  /** Builds a cache in which the key 1 has just expired. */
  private void expired(Way chosen) {
    build(chosen);
    cache.put(1, "old");
    pass(Duration.ofMinutes(61));
  }

  private long readClock() {
    onClockRead.run();
    return clock.get();
  }

  private void pass(Duration time) {
    clock.addAndGet(time.toNanos());
  }

  private String get(int key) {
    return way.bulk ? cache.getAll(List.of(key)).get(key) : cache.get(key);
  }

  private long staleAnswers() {
    return ((SoftCache<?, ?>) cache).governed.stats.staleHits();
  }

  @ParameterizedTest
  @EnumSource
  void theOldValueStandsInUntilALoadSucceedsAndIsNeverShown(Way chosen) {
    expired(chosen);
    for (int i = 0; i < 1000; i++) {
      assertEquals("old", get(1));
    }
    assertEquals(List.of(1), loads);
    assertEquals(1000, staleAnswers());
    assertEquals(1000, cache.stats().missCount());
    assertEquals(1, cache.stats().loadFailureCount());
    assertNull(cache.getIfPresent(1));
    assertEquals(Map.of(), cache.getAllPresent(List.of(1)));
    assertEquals(Map.of(), Map.copyOf(cache.asMap()));
    assertEquals(0, cache.estimatedSize());
    assertFalse(cache.asMap().keySet().removeIf(key -> key != 1));
    assertEquals("old", get(1));
    assertThrows(ArithmeticException.class, () -> cache.asMap().computeIfAbsent(1, this::broken));

    backEnd = () -> "new";
    pass(Duration.ofSeconds(1));
    assertEquals("new", get(1));
    assertEquals("new", cache.getIfPresent(1));
    assertEquals(List.of("old EXPIRED"), removals);
    Invariants.check(cache);
  }

  private String broken(Integer key) {
    throw new ArithmeticException("no value for " + key);
  }

  @ParameterizedTest
  @EnumSource
  void retriesGrowRarerAndStartAfreshAfterASuccess(Way chosen) {
    expired(chosen);
    for (int round = 0; round < 2; round++) {
      for (int i = 0; i < 300; i++) {
        assertEquals("old", get(1));
        pass(Duration.ofMillis(100));
      }
      assertTrue(loads.size() >= 6 && loads.size() <= 7, loads.size() + " loads in 30 s");
      backEnd = () -> "old";
      pass(Duration.ofSeconds(30));
      get(1);
      backEnd = DOWN;
      loads.clear();
      pass(Duration.ofMinutes(61));
    }
  }

  @Test
  void keysThatFailedTogetherAreNotRetriedTogetherAndAreLoggedOnce() {
    int outages = 0;
    for (Way each : Way.values()) {
      outages++;
      build(each);
      for (int key = 0; key < 100; key++) {
        cache.put(key, "old");
      }
      pass(Duration.ofMinutes(61));
      for (int key = 0; key < 100; key++) {
        get(key);
      }
      loads.clear();
      pass(Duration.ofMillis(375));
      for (int key = 0; key < 100; key++) {
        get(key);
      }
      assertTrue(loads.size() > 10 && loads.size() < 90, loads.size() + " retries");
      backEnd = () -> "new";
      pass(Duration.ofSeconds(2));
      for (int key = 0; key < 100; key++) {
        assertEquals("new", get(key));
      }
      backEnd = DOWN;
      assertEquals(outages, logs.containing("down").size());
      assertEquals(outages, logs.containing("loads succeed again").size());
    }
  }

  @ParameterizedTest
  @EnumSource
  void timeWritesInvalidationAndMemoryEndIt(Way chosen) {
    List<Consumer<String>> ends =
        List.of(
            old -> pass(Duration.ofMinutes(10)),
            old -> cache.invalidate(1),
            old -> cache.invalidateAll(),
            old -> cache.asMap().remove(1),
            old -> cache.asMap().keySet().removeIf(key -> key == 1),
            old -> cache.asMap().entrySet().removeIf(entry -> fail("shown: " + entry)),
            old -> cache.asMap().compute(1, (key, absent) -> null),
            old -> {
              gc.release(old);
              gc.exhaustHeap();
            },
            old -> {
              backEnd = () -> null;
              pass(Duration.ofSeconds(1));
              assertNull(get(1));
              backEnd = DOWN;
            });
    for (Consumer<String> end : ends) {
      build(chosen);
      String old = "old".repeat(2);
      cache.put(1, old);
      pass(Duration.ofMinutes(61));
      assertEquals(old, get(1));
      end.accept(old);
      assertThrows(CompletionException.class, () -> get(1), "end " + ends.indexOf(end));
      assertEquals(List.of("oldold EXPIRED"), removals);
      removals.clear();
      Invariants.check(cache);
    }
  }

  @ParameterizedTest
  @EnumSource
  void whatEndsItDuringTheLoadEndsItForThatLoad(Way chosen) {
    List<Runnable> ends =
        List.of(
            () -> pass(Duration.ofMinutes(10)),
            () -> cache.invalidate(1),
            () -> cache.asMap().keySet().retainAll(Set.of()),
            () -> cache.invalidateAll());
    for (Runnable end : ends) {
      expired(chosen);
      backEnd =
          () -> {
            end.run();
            return DOWN.call();
          };
      assertThrows(CompletionException.class, () -> get(1), "end " + ends.indexOf(end));
      Invariants.check(cache);
    }
    expired(chosen);
    backEnd =
        () -> {
          cache.put(1, "written");
          return DOWN.call();
        };
    assertEquals("written", get(1));
  }

  @ParameterizedTest
  @EnumSource
  void anErrorOrAnInterruptIsPassedOnAndStartsNoBackoff(Way chosen) {
    expired(chosen);
    backEnd =
        () -> {
          throw new LinkageError();
        };
    assertThrows(LinkageError.class, () -> get(1));
    backEnd =
        () -> {
          throw new IllegalStateException(new InterruptedException());
        };
    assertThrows(IllegalStateException.class, () -> get(1));
    backEnd =
        () -> {
          throw new InterruptedException();
        };
    assertThrows(CompletionException.class, () -> get(1));
    assertTrue(Thread.interrupted() || way.async);
    backEnd = DOWN;
    assertEquals("old", get(1));
    assertEquals(4, loads.size());
  }

  @ParameterizedTest
  @EnumSource(names = {"BULK", "ASYNC_BULK"})
  void aBulkLoadLeavesOutKeysThatBackOffAndFailsIfAKeyHasNoOldValue(Way chosen) {
    build(chosen);
    cache.putAll(Map.of(1, "one", 2, "two"));
    pass(Duration.ofMinutes(61));
    cache.put(3, "three");
    assertThrows(CompletionException.class, () -> cache.getAll(List.of(1, 4)));
    assertEquals(
        List.of("two", "three", "one"), List.copyOf(cache.getAll(List.of(2, 3, 1)).values()));
    backEnd = () -> "new";
    assertEquals(Map.of(1, "one", 4, "new"), cache.getAll(List.of(1, 4)));
    assertEquals(List.of(1, 4, 2, 4), loads);
  }

  @ParameterizedTest
  @EnumSource
  void callersShareTheFirstFailureAndDoNotWaitForARetry(Way chosen) {
    expired(chosen);
    for (boolean retry : List.of(false, true)) {
      CountDownLatch hangs = new CountDownLatch(1);
      backEnd =
          () -> {
            Threads.pass(hangs);
            return DOWN.call();
          };
      List<Threads.Started<String>> callers = new ArrayList<>();
      callers.add(Threads.start(() -> get(1)).untilWaiting());
      for (int i = 0; i < 3; i++) {
        Threads.Started<String> other = Threads.start(() -> get(1));
        if (retry) {
          assertEquals("old", other.join());
        } else {
          callers.add(other.untilWaiting());
        }
      }
      hangs.countDown();
      callers.forEach(each -> assertEquals("old", each.join()));
      assertEquals(retry ? 2 : 1, loads.size());
      pass(Duration.ofSeconds(1));
    }
  }

  @Test
  void theFuturesOfGetIfPresentAndTheMapNeverGiveTheOldValue() {
    AsyncCache<Integer, String> async = builder.buildAsync();
    async.synchronous().put(1, "old");
    pass(Duration.ofMinutes(61));
    CompletableFuture<String> load = new CompletableFuture<>();
    CompletableFuture<String> first = async.get(1, (key, on) -> load);
    CompletableFuture<String> second = async.get(1, key -> "unused");
    CompletableFuture<Map<Integer, String>> all = async.getAll(List.of(1), keys -> Map.of());
    CompletableFuture<String> present = async.getIfPresent(1);
    CompletableFuture<String> mapped = async.asMap().get(1);
    assertFalse(first.isDone());
    load.completeExceptionally(new IOException("down"));
    assertEquals(
        List.of("old", "old", Map.of(1, "old")), List.of(first.join(), second.join(), all.join()));
    assertTrue(present.isCompletedExceptionally() && mapped.isCompletedExceptionally());
    assertNull(async.getIfPresent(1));

    pass(Duration.ofSeconds(1));
    CompletableFuture<String> thrown =
        async.get(1, (key, on) -> CompletableFuture.completedFuture(broken(key)));
    assertEquals("old", thrown.join());
    pass(Duration.ofSeconds(2));
    CompletableFuture<String> timedOut =
        async.get(1, (key, on) -> new CompletableFuture<String>().orTimeout(1, MILLISECONDS));
    assertEquals("old", timedOut.join());
  }

  @ParameterizedTest
  @EnumSource(names = {"PLAIN", "ASYNC"})
  void refreshesBackOffAndTheirBackoffOutlastsTheExpiry(Way chosen) {
    builder.refreshAfterWrite(Duration.ofMinutes(1));
    build(chosen);
    cache.put(1, "old");
    pass(Duration.ofHours(1).minusMillis(100));
    for (int i = 0; i < 1000; i++) {
      assertEquals("old", get(1));
    }
    assertEquals("old", cache.refresh(1).join());
    assertEquals(0, staleAnswers());
    pass(Duration.ofMillis(101));
    assertEquals("old", get(1));
    assertEquals("old", cache.refresh(1).join());
    assertEquals(1, loads.size());

    pass(Duration.ofSeconds(1));
    assertTrue(cache.refresh(1).isCompletedExceptionally());
    assertEquals("old", get(1));
    assertEquals(2, loads.size());
    assertEquals(1, logs.containing("down").size());

    backEnd = () -> "new";
    pass(Duration.ofSeconds(1));
    assertEquals("new", cache.refresh(1).join());
    assertEquals("new", cache.getIfPresent(1));
    assertEquals(1, logs.containing("loads succeed again").size());
  }

  @ParameterizedTest
  @EnumSource(names = {"PLAIN", "BULK"})
  void aRetryThatFailsJustBeforeAnotherStartsIsNotRepeated(Way chosen) {
    for (int moment = 1; moment <= 6; moment++) {
      expired(chosen);
      get(1);
      pass(Duration.ofSeconds(1));
      loads.clear();
      AtomicLong readsLeft = new AtomicLong(moment);
      onClockRead =
          () -> {
            if (readsLeft.decrementAndGet() == 0) {
              assertEquals("old", Threads.start(() -> get(1)).join());
            }
          };
      assertEquals("old", get(1));
      onClockRead = () -> {};
      assertEquals(List.of(1), loads, "at the clock's reading " + moment);
    }
  }

  @Test
  void aWriteEndsTheBackoffOfARefresh() {
    expired(Way.PLAIN);
    cache.put(1, "first");
    cache.refresh(1);
    cache.put(1, "second");
    backEnd = () -> "new";
    assertEquals("new", cache.refresh(1).join());
  }

  @Test
  void withoutTheSettingEachReadRetries() {
    cache =
        SoftCache.from("expireAfterWrite=1h,refreshAfterWrite=1m")
            .ticker(clock::get)
            .executor(Runnable::run)
            .build(
                key -> {
                  loads.add(key);
                  return DOWN.call();
                });
    cache.put(1, "old");
    pass(Duration.ofMinutes(2));
    assertEquals(Set.of("old"), new HashSet<>(List.of(cache.get(1), cache.get(1))));
    assertEquals(2, loads.size());
    pass(Duration.ofHours(1));
    assertThrows(CompletionException.class, () -> cache.get(1));
  }
}
