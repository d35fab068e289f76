package io.refkit.cache;

import static java.util.concurrent.TimeUnit.MINUTES;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotSame;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.CacheLoader;
import com.github.benmanes.caffeine.cache.LoadingCache;
import io.refkit.core.SimulatedCollector;
import io.refkit.testkit.Threads;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** While the program holds a value, its key has no second one. */
class KeepWhileInUseTest {
  private final SimulatedCollector gc = new SimulatedCollector();
  private final AtomicLong clock = new AtomicLong();
  private final List<String> told = new ArrayList<>();
  private final SoftCache.Builder<Object, Object> builder =
      SoftCache.from("maximumSize=0,expireAfterWrite=1h")
          .handler(gc.handler())
          .ticker(clock::get)
          .executor(Runnable::run)
          .keepWhileInUse()
          .removalListener((key, value, cause) -> told.add(key + " " + cause));

  private LoadingCache<Integer, Object> cache(boolean async) {
    CacheLoader<Integer, Object> loader = key -> new Object();
    return async ? builder.buildAsync(loader).synchronous() : builder.build(loader);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aShedValueIsFoundByEveryRoadAndTakesNoRoom(boolean async) {
    LoadingCache<Integer, Object> cache = cache(async);
    Object held = cache.get(1);
    gc.exhaustHeap();
    assertEquals(0, cache.estimatedSize());
    assertFalse(cache.asMap().keySet().iterator().hasNext());
    assertSame(held, cache.get(1));
    assertSame(held, cache.getIfPresent(1));
    assertSame(held, cache.getAll(List.of(1)).get(1));
    assertSame(held, cache.asMap().putIfAbsent(1, "second"));
    assertSame(held, cache.asMap().computeIfPresent(1, (key, value) -> value));
    assertEquals(List.of(), told);
    assertEquals(Map.of(), cache.getAll(List.of(2), keys -> Map.of(1, "not asked for")));
    assertSame(held, cache.get(1));
    Invariants.check(cache);
  }

  @ParameterizedTest
  @CsvSource({
    "invalidate, EXPLICIT",
    "invalidateAll, EXPLICIT",
    "expiry, EXPIRED",
    "release, COLLECTED"
  })
  void itEndsWithOneNotice(String end, String cause) {
    for (boolean async : List.of(false, true)) {
      LoadingCache<Integer, Object> cache = cache(async);
      Object held = cache.get(1);
      clock.addAndGet(MINUTES.toNanos(40));
      assertSame(held, cache.get(1));
      switch (end) {
        case "invalidate" -> cache.invalidate(1);
        case "invalidateAll" -> cache.invalidateAll();
        case "expiry" -> clock.addAndGet(MINUTES.toNanos(40));
        default -> gc.release(held);
      }
      gc.exhaustHeap();
      cache.cleanUp();
      assertEquals(List.of("1 " + cause), told);
      gc.release(held);
      gc.exhaustHeap();
      assertNotSame(held, cache.get(1));
      assertEquals(List.of("1 " + cause), told);
      cache.invalidateAll();
      told.clear();
    }
  }

  @Test
  void racingReadersOfATinyCacheGetOneValueForEachKey() {
    Map<Integer, Object> held = new ConcurrentHashMap<>();
    LoadingCache<Integer, Object> cache =
        SoftCache.builder().maximumSize(3).keepWhileInUse().build(key -> new Object());
    Threads.race(
        4,
        thread ->
            new Random(thread)
                .ints(10_000, 0, 16)
                .forEach(
                    key -> {
                      Object value = cache.get(key);
                      assertSame(held.computeIfAbsent(key, same -> value), value);
                    }));
    Invariants.check(cache);
  }

  @Test
  void aShedValueIsRemovedByPattern() {
    LoadingCache<Integer, Object> cache = cache(false);
    Object held = cache.get(1);
    assertTrue(cache.asMap().keySet().removeIf(key -> key == 1));
    assertEquals(List.of("1 EXPLICIT"), told);
    assertNotSame(held, cache.get(1));
  }

  @Test
  void aShedValueIsRefreshedOnceHoweverOftenItIsRead() {
    List<CompletableFuture<Object>> reloads = new ArrayList<>();
    LoadingCache<Integer, Object> cache =
        builder
            .refreshAfterWrite(Duration.ofMinutes(1))
            .build(
                new CacheLoader<Integer, Object>() {
                  @Override
                  public Object load(Integer key) {
                    return "old";
                  }

                  @Override
                  public CompletableFuture<Object> asyncReload(
                      Integer key, Object old, Executor on) {
                    reloads.add(new CompletableFuture<>());
                    return reloads.get(reloads.size() - 1);
                  }
                });
    assertEquals("old", cache.get(1));
    clock.addAndGet(MINUTES.toNanos(2));
    for (int read = 0; read < 3; read++) { // each revives the entry, and sheds it again
      assertEquals("old", cache.get(1));
    }
    assertEquals(1, reloads.size());
    reloads.get(0).complete("new");
    assertEquals("new", cache.get(1));
  }
}
