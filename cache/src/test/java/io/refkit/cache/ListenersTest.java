package io.refkit.cache;

import static java.util.concurrent.TimeUnit.MINUTES;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.AsyncLoadingCache;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.RemovalCause;
import com.github.benmanes.caffeine.cache.stats.ConcurrentStatsCounter;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Threads;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Listeners hear of each removal once, whatever they and the executor do. */
// The outcomes are in the cache and the notices.
@SuppressWarnings({"FutureReturnValueIgnored", "CheckReturnValue"})
class ListenersTest {
  private final AtomicLong clock = new AtomicLong();
  private final List<String> told = new CopyOnWriteArrayList<>();
  @AutoClose private final Logs logs = new Logs();

  private SoftCache.Builder<Object, Object> builder(Executor executor) {
    return SoftCache.builder()
        .ticker(clock::get)
        .executor(executor)
        .removalListener((key, value, cause) -> told.add(value + " " + cause));
  }

  @ParameterizedTest
  @ValueSource(strings = {"rejects", "throws an error", "runs, then throws", "queues, then throws"})
  void aBrokenExecutorLosesNoNoticeAndRepeatsNone(String fault) {
    List<Runnable> queued = new ArrayList<>();
    Executor broken =
        task -> {
          switch (fault) {
            case "throws an error" -> throw new AssertionError("broken");
            case "runs, then throws" -> task.run();
            case "queues, then throws" -> queued.add(task);
            default -> {}
          }
          throw new RejectedExecutionException("broken");
        };
    Cache<Integer, String> cache = builder(broken).maximumSize(1).build();
    cache.put(1, "a");
    cache.put(1, "b");
    cache.put(2, "c");
    cache.invalidateAll();
    queued.forEach(Runnable::run);
    assertEquals(List.of("a REPLACED", "b SIZE", "c EXPLICIT"), told);
    assertEquals(3, logs.containing("broken").size());
    Invariants.check(cache);
  }

  @Test
  void aRejectedLoadOrReloadLeavesTheKeyAsItWas() {
    AtomicBoolean rejects = new AtomicBoolean(true);
    Executor executor =
        task -> {
          if (rejects.get()) {
            throw new RejectedExecutionException("full");
          }
          task.run();
        };
    AsyncLoadingCache<Integer, String> cache =
        builder(executor).refreshAfterWrite(Duration.ofMinutes(1)).buildAsync(key -> "loaded");
    cache.synchronous().put(1, "old");
    clock.addAndGet(MINUTES.toNanos(2));
    assertEquals("old", cache.get(1).join());
    assertEquals(1, logs.containing("full").size());
    assertThrows(RejectedExecutionException.class, () -> cache.synchronous().refresh(1));
    assertThrows(RejectedExecutionException.class, () -> cache.get(2));
    assertThrows(RejectedExecutionException.class, () -> cache.getAll(Set.of(3), keys -> Map.of()));
    assertEquals(Set.of(1), cache.asMap().keySet());
    assertEquals(Map.of(), cache.synchronous().policy().refreshes());
    rejects.set(false);
    assertEquals(
        Map.of(1, "loaded", 2, "loaded", 3, "loaded"), cache.getAll(List.of(1, 2, 3)).join());
    Invariants.check(cache.synchronous());
  }

  @Test
  void anEvictionListenerEndsBeforeItsKeyIsWrittenAndHoldsUpNoOther() {
    CountDownLatch go = new CountDownLatch(1);
    Cache<Integer, String> cache =
        builder(Runnable::run)
            .expireAfterWrite(Duration.ofMinutes(1))
            .evictionListener(
                (key, value, cause) -> {
                  Threads.pass(go);
                  told.add("saved " + value);
                })
            .build();
    cache.put(1, "old");
    clock.addAndGet(MINUTES.toNanos(2));
    var evicting = Threads.start(() -> cache.getIfPresent(1)).untilWaiting();
    var loading = Threads.start(() -> cache.get(1, key -> told.get(0))).untilWaiting();
    assertNull(cache.getIfPresent(1));
    assertEquals("free", cache.get(2, key -> "free"));
    go.countDown();
    evicting.join();
    assertEquals("saved old", loading.join());
  }

  @Test
  void anEvictionListenerThatFailsOrWritesItsKeyIsLoggedAndStopsNothing() {
    AtomicReference<Cache<Integer, String>> self = new AtomicReference<>();
    self.set(
        builder(Runnable::run)
            .maximumSize(0)
            .evictionListener(
                (Integer key, String value, RemovalCause cause) -> self.get().put(key, value))
            .build());
    self.get().put(1, "a");
    self.get().put(1, "b");
    assertEquals(List.of("a SIZE", "b SIZE"), told);
    assertEquals(2, logs.containing("Recursive update").size());
    Invariants.check(self.get());
  }

  @Test
  void noticesNestLittleWhenTheListenerWritesDuringACut() {
    AtomicReference<Cache<Integer, String>> self = new AtomicReference<>();
    ThreadLocal<AtomicInteger> depth = ThreadLocal.withInitial(AtomicInteger::new);
    AtomicInteger deepest = new AtomicInteger();
    Cache<Integer, String> cache =
        builder(Runnable::run)
            .maximumSize(5000)
            .evictionListener(
                (Integer key, String value, RemovalCause cause) -> {
                  deepest.accumulateAndGet(depth.get().incrementAndGet(), Math::max);
                  if (key >= 0) {
                    self.get().put(-1, "x".repeat(key % 500));
                  }
                  depth.get().decrementAndGet();
                })
            .build();
    self.set(cache);
    IntStream.range(0, 5000).forEach(key -> cache.put(key, "value"));
    cache.policy().eviction().orElseThrow().setMaximum(10);
    assertTrue(deepest.get() <= 3, () -> deepest + " deep");
    Threads.until(() -> cache.estimatedSize() <= 10);
    assertEquals(List.of(), logs.containing("failed"));
    Invariants.check(cache);
  }

  @Test
  void aCounterOfTheUsersIsUsedAndItsFailuresAreLogged() {
    ConcurrentStatsCounter counter = new ConcurrentStatsCounter();
    Cache<Integer, String> counted = SoftCache.builder().recordStats(() -> counter).build();
    counted.get(1, key -> "a");
    assertEquals(1, counter.snapshot().loadSuccessCount());

    var broken =
        (com.github.benmanes.caffeine.cache.stats.StatsCounter)
            java.lang.reflect.Proxy.newProxyInstance(
                getClass().getClassLoader(),
                ConcurrentStatsCounter.class.getInterfaces(),
                (proxy, method, arguments) -> {
                  throw new AssertionError("broken");
                });
    Cache<Integer, String> cache =
        builder(Runnable::run).maximumSize(0).recordStats(() -> broken).build();
    assertEquals("a", cache.get(1, key -> "a"));
    assertEquals(0, cache.stats().requestCount());
    assertEquals(List.of("a SIZE"), told);
    assertEquals(4, logs.containing("broken").size());
  }

  @Test
  void aBulkLoadHoldsNoKeyWhileAListenerRuns() {
    AtomicReference<Cache<Integer, Integer>> once = new AtomicReference<>();
    List<Integer> computed = new ArrayList<>();
    Cache<Integer, Integer> cache =
        SoftCache.builder()
            .maximumSize(1)
            .executor(Runnable::run)
            .removalListener(
                (key, value, cause) -> {
                  Cache<Integer, Integer> self = once.getAndSet(null);
                  for (int each = 1; self != null && each <= 4; each++) {
                    computed.add(self.asMap().compute(each, (same, present) -> same));
                  }
                })
            .build();
    cache.put(0, 0);
    once.set(cache);
    Map<Integer, Integer> loaded = Map.of(1, 1, 2, 2, 3, 3);
    assertEquals(loaded, cache.getAll(List.of(1, 2, 3, 4), keys -> loaded));
    assertEquals(List.of(1, 2, 3, 4), computed);
    Invariants.check(cache);
  }
}
