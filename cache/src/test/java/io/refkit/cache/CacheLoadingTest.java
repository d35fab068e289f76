package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertInstanceOf;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.github.benmanes.caffeine.cache.CacheLoader;
import io.refkit.core.SimulatedCollector;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Threads;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Faults that other caches' loaders have shipped. */
class CacheLoadingTest {
  private final SimulatedCollector gc = new SimulatedCollector();
  private final SoftCache.Builder<Object, Object> builder =
      SoftCache.builder().handler(gc.handler()).recordStats();
  private final SoftCache<Object, Object> cache = builder.build();
  private final CountDownLatch finish = new CountDownLatch(1);

  private Object slowly(Object result) {
    Threads.pass(finish);
    return result;
  }

  @Test
  void oneLoadServesAllAndHoldsUpNoOtherKey() {
    var callers =
        IntStream.range(0, 5)
            .mapToObj(
                i -> Threads.start(() -> cache.get(new Key(1, 7), key -> slowly(i))).untilWaiting())
            .toList();
    assertEquals("other", cache.get(new Key(2, 7), key -> "other"));
    finish.countDown();
    callers.forEach(caller -> assertEquals(0, caller.join()));
    assertEquals(2, cache.stats().loadCount());
  }

  private Object chain(int id) {
    return cache.get(new Key(id, 0), key -> id == 0 ? 0 : 1 + (int) chain(id - 1));
  }

  @Test
  void loadersChainThroughCollidingKeys() {
    assertEquals(500, chain(500));
    assertEquals(501, cache.estimatedSize());
  }

  @Test
  void aCycleThrowsAndNamesTheKey() {
    var alone =
        assertThrows(
            IllegalStateException.class,
            () -> cache.get("a", a -> cache.get("b", b -> cache.get("a", again -> 1))));
    assertTrue(alone.getMessage().contains("\"a\""));

    CountDownLatch bothLoading = new CountDownLatch(2);
    AtomicInteger refused = new AtomicInteger();
    Threads.race(
        2,
        thread -> {
          try {
            cache.get(
                thread,
                own -> {
                  bothLoading.countDown();
                  Threads.pass(bothLoading);
                  return cache.get(1 - thread, other -> "resolved");
                });
          } catch (IllegalStateException cycle) {
            assertTrue(cycle.getMessage().contains("\"" + (1 - thread) + "\""));
            refused.incrementAndGet();
          }
        });
    assertEquals(1, refused.get());
  }

  @ParameterizedTest
  @CsvSource({
    "invalidate,false",
    "invalidateAll,false",
    "put,false",
    "invalidate,true",
    "invalidateAll,true",
    "put,true"
  })
  void aWriteDuringALoadDoesNotWaitAndWins(String write, boolean bulk) {
    var load =
        Threads.start(
                () ->
                    bulk
                        ? cache
                            .getAll(List.of(1), keys -> Map.of(1, slowly("stale"), 2, "stale"))
                            .get(1)
                        : cache.get(1, key -> slowly("stale")))
            .untilWaiting();
    switch (write) {
      case "invalidate" -> cache.invalidateAll(List.of(1, 2));
      case "invalidateAll" -> cache.invalidateAll();
      default -> cache.putAll(Map.of(1, "put", 2, "put"));
    }
    finish.countDown();
    assertEquals("stale", load.join());
    assertEquals(write.equals("put") ? Map.of(1, "put", 2, "put") : Map.of(), cache.asMap());
  }

  @Test
  void aWaiterLoadsForItselfIfTheLoadFails() {
    var first = Threads.start(() -> cache.get(1, key -> (String) slowly(1))).untilWaiting();
    var second = Threads.start(() -> cache.get(1, key -> "second")).untilWaiting();
    finish.countDown();
    assertThrows(ClassCastException.class, first::join);
    assertEquals("second", second.join());
  }

  @Test
  void overlappingBulkLoadsLoadEachKeyOnce() {
    Set<Object> loaded = ConcurrentHashMap.newKeySet();
    Threads.race(
        4,
        thread -> {
          for (int round = 0; round < 300; round++) {
            List<Integer> keys =
                new ArrayList<>(IntStream.range(round * 10, round * 10 + 10).boxed().toList());
            Collections.shuffle(keys, new Random(thread));
            Map<Object, Object> values =
                cache.getAll(
                    keys,
                    missing -> {
                      missing.forEach(key -> assertTrue(loaded.add(key)));
                      return missing.stream().collect(Collectors.toMap(key -> key, key -> key));
                    });
            assertEquals(keys, List.copyOf(values.values()));
          }
        });
  }

  @Test
  void aCheckedFailureIsWrappedAndAnInterruptKept() {
    LoadingSoftCache<Object, Object> loading =
        builder.build(
            key -> {
              throw new InterruptedException();
            });
    assertInstanceOf(
        InterruptedException.class,
        assertThrows(CompletionException.class, () -> loading.get(1)).getCause());
    assertTrue(Thread.interrupted());
  }

  @Test
  void getAllUsesTheLoadersOwnBulkCall() {
    LoadingSoftCache<Object, Object> loading =
        builder.build(CacheLoader.bulk(keys -> Map.of(1, keys.size(), 2, keys.size())));
    assertEquals(Map.of(1, 3, 2, 3), loading.getAll(List.of(1, 2, 3)));
  }

  @Test
  void refreshReplacesInTheBackgroundUnlessAWriteComesFirst() {
    Deque<Callable<Object>> results =
        new ArrayDeque<>(
            List.<Callable<Object>>of(
                () -> "fresh",
                () -> "stale",
                () -> {
                  throw new IOException("down");
                },
                () -> null));
    LoadingSoftCache<Object, Object> loading = builder.build(key -> results.remove().call());
    loading.put(1, "old");
    CompletableFuture<Object> refresh = loading.refresh(1);
    assertSame(refresh, loading.refresh(1));
    assertEquals(Map.of(1, refresh), loading.policy().refreshes());
    assertEquals("old", loading.get(1));
    gc.collect();
    assertEquals("fresh", refresh.join());
    assertEquals("fresh", loading.get(1));

    refresh = loading.refresh(1);
    loading.put(1, "put");
    gc.collect();
    assertEquals("stale", refresh.join());
    try (Logs logs = new Logs()) {
      refresh = loading.refresh(1);
      gc.collect();
      assertThrows(CompletionException.class, refresh::join);
      assertEquals(1, logs.containing("down").size());
    }
    assertEquals("put", loading.get(1));

    CompletableFuture<Map<Object, Object>> all = loading.refreshAll(List.of(1, 1));
    gc.collect();
    assertEquals(Map.of(), all.join());
    assertEquals(Map.of(), loading.asMap());
    assertEquals(Map.of(), loading.policy().refreshes());
  }

  @Test
  void everyValueIsAccountedForUnderContention() {
    Set<Object> removed = ConcurrentHashMap.newKeySet();
    AtomicInteger made = new AtomicInteger();
    AtomicInteger twice = new AtomicInteger();
    SoftCache<Integer, Integer> small =
        SoftCache.<Integer, Integer>builder()
            .maximumSize(20)
            .removalListener((key, value, cause) -> twice.addAndGet(removed.add(value) ? 0 : 1))
            .build();
    Threads.race(
        4,
        thread -> {
          Random random = new Random(thread);
          for (int i = 0; i < 30_000; i++) {
            int key = random.nextInt(40);
            switch (random.nextInt(5)) {
              case 0 -> small.put(key, made.incrementAndGet());
              case 1 -> small.asMap().compute(key, (k, v) -> made.incrementAndGet());
              case 2 -> small.invalidate(key);
              default -> assertNotEquals(0, small.getIfPresent(key));
            }
          }
        });
    small.invalidateAll();
    Threads.until(() -> removed.size() == made.get());
    assertEquals(0, twice.get());
    MemoryStats left = small.memoryStats();
    assertEquals(
        List.of(0L, 0L, 0L), List.of(left.entries(), left.estimatedBytes(), left.pinnedBytes()));
  }

  @Test
  void aReaderNeverSeesAnOlderValueAfterANewerOne() {
    SoftCache<Integer, Integer> counter = SoftCache.create();
    counter.put(1, 0);
    AtomicInteger written = new AtomicInteger();
    Threads.race(
        3,
        thread -> {
          while (written.get() < 100_000) {
            int least = written.get();
            if (thread == 0) {
              counter.put(1, least + 1);
            }
            int seen = counter.getIfPresent(1);
            assertTrue(seen >= least);
            written.accumulateAndGet(seen, Math::max);
          }
        });
  }

  @Test
  void virtualThreadsThatSleepInLoadersRunTogether() throws Exception {
    assumeTrue(Runtime.version().feature() >= 21);
    ExecutorService threads =
        (ExecutorService) Executors.class.getMethod("newVirtualThreadPerTaskExecutor").invoke(null);
    SoftCache<Integer, Integer> shared = SoftCache.create();
    CountDownLatch allAsleep = new CountDownLatch(10_000);
    List<Callable<Integer>> calls =
        IntStream.range(0, 20_000)
            .<Callable<Integer>>mapToObj(
                i ->
                    () ->
                        shared.get(
                            i / 2,
                            key -> {
                              allAsleep.countDown();
                              Threads.pass(allAsleep);
                              return key;
                            }))
            .toList();
    List<Future<Integer>> results = threads.invokeAll(calls);
    threads.shutdown();
    for (int i = 0; i < results.size(); i++) {
      assertEquals(i / 2, results.get(i).get());
    }
  }

  @Test
  void aRefreshThatSawTheOldValueCannotUndoAnInvalidation() {
    Deque<Runnable> midway = new ArrayDeque<>();
    LoadingSoftCache<Object, Object> loading =
        builder
            .expireAfterWrite(Duration.ofHours(1))
            .ticker(
                () -> {
                  Optional.ofNullable(midway.poll()).ifPresent(Runnable::run);
                  return 0;
                })
            .build(key -> "stale");
    loading.put(1, "old");
    List<Future<Object>> refreshes = new ArrayList<>();
    midway.add(() -> refreshes.add(loading.refresh(1)));
    loading.invalidate(1); // reads the clock just before it removes
    gc.collect();
    assertTrue(refreshes.get(0).isDone());
    assertNull(loading.getIfPresent(1));
  }
}
