package io.refkit.cache;

import static java.util.concurrent.TimeUnit.DAYS;
import static java.util.concurrent.TimeUnit.MINUTES;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.CacheLoader;
import com.github.benmanes.caffeine.cache.LoadingCache;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Threads;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** One reload runs while readers get the old value. A failure keeps that, and a write wins. */
// The outcomes are in the cache and the notices.
@SuppressWarnings({"FutureReturnValueIgnored", "CheckReturnValue"})
class RefreshTest {
  private final AtomicLong clock = new AtomicLong();
  private final List<String> told = new CopyOnWriteArrayList<>();
  private final List<CompletableFuture<String>> reloads = new CopyOnWriteArrayList<>();
  @AutoClose private final Logs logs = new Logs();

  /** Returns a cache whose one entry is due for a reload. */
  private LoadingCache<Integer, String> stale(boolean async) {
    CacheLoader<Integer, String> loader =
        new CacheLoader<>() {
          @Override
          public String load(Integer key) {
            return "loaded";
          }

          @Override
          public CompletableFuture<String> asyncReload(Integer key, String old, Executor on) {
            CompletableFuture<String> reload = new CompletableFuture<>();
            reloads.add(reload);
            return reload;
          }
        };
    SoftCache.Builder<Object, Object> builder =
        SoftCache.from("refreshAfterWrite=1m,expireAfterWrite=1h")
            .ticker(clock::get)
            .executor(Runnable::run)
            .removalListener((key, value, cause) -> told.add(value + " " + cause));
    LoadingCache<Integer, String> cache =
        async ? builder.buildAsync(loader).synchronous() : builder.build(loader);
    cache.put(1, "old");
    clock.addAndGet(MINUTES.toNanos(2));
    return cache;
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void racingReadersStartOneReloadAndAFailureKeepsTheValue(boolean async) {
    LoadingCache<Integer, String> cache = stale(async);
    Threads.race(4, thread -> assertEquals("old", cache.get(1)));
    assertEquals(1, reloads.size());
    reloads.get(0).completeExceptionally(new IOException("down"));
    assertEquals(1, logs.containing("down").size());
    assertEquals("old", cache.get(1));
    reloads.get(1).complete("new");
    assertEquals("new", cache.get(1));
    assertEquals(2, reloads.size());
    assertEquals(List.of("old REPLACED"), told);
  }

  @ParameterizedTest
  @CsvSource({
    "put, written, REPLACED",
    "invalidate, , EXPLICIT",
    "invalidateAll, , EXPLICIT",
    "iterator, , EXPLICIT",
    "expiry, , EXPLICIT",
    "load, loaded, REPLACED"
  })
  void aReloadThatLosesIsToldAndNotStored(String rival, String left, String cause) {
    for (boolean async : List.of(false, true)) {
      LoadingCache<Integer, String> cache = stale(async);
      CompletableFuture<String> refresh = cache.refresh(1);
      switch (rival) {
        case "put" -> cache.put(1, "written");
        case "invalidate" -> cache.invalidate(1);
        case "invalidateAll" -> cache.invalidateAll();
        case "iterator" -> cache.asMap().values().removeIf("old"::equals);
        case "expiry" -> clock.addAndGet(DAYS.toNanos(1));
        default -> {
          cache.invalidate(1);
          cache.get(1);
        }
      }
      reloads.remove(0).complete("late");
      assertEquals("late", refresh.join());
      assertEquals(left, cache.getIfPresent(1));
      assertEquals("late " + cause, told.get(1));
      assertEquals(Map.of(), cache.policy().refreshes());
      told.clear();
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void itsFutureStandsForTheLoaders(boolean async) {
    LoadingCache<Integer, String> cache = stale(async);
    CompletableFuture<String> first = cache.refresh(1);
    assertSame(first, cache.refresh(1));
    assertEquals(Map.of(1, first), cache.policy().refreshes());
    first.cancel(true);
    assertTrue(reloads.get(0).isCancelled());
    cache.refresh(1);
    reloads.get(1).cancel(true);
    assertEquals(Map.of(), cache.policy().refreshes());
    cache.refresh(1).complete("answered");
    assertEquals("answered", cache.getIfPresent(1));
    assertEquals(List.of(), logs.containing("failed"));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aRefreshAfterTheExpiryDoesNotJoinAReloadThatWillBeDiscarded(boolean async) {
    LoadingCache<Integer, String> cache = stale(async);
    cache.refresh(1);
    clock.addAndGet(DAYS.toNanos(1));
    assertEquals("loaded", cache.refresh(1).getNow(null));
    assertEquals("loaded", cache.getIfPresent(1));
  }

  @Test
  void aReloadThatNeverEndsIsForgottenWithItsEntry() {
    LoadingCache<Integer, String> cache = stale(false);
    cache.policy().eviction().orElseThrow().setMaximum(50_000);
    for (int key = 0; key < 5000; key++) {
      cache.put(key, "old");
      cache.refresh(key);
    }
    long kept = ((SoftCache<?, ?>) cache).policy.refreshesOnFile();
    assertTrue(kept <= 3 * cache.estimatedSize(), () -> kept + " for " + cache.estimatedSize());
  }

  @Test
  void aRefreshOfAnAbsentKeyLosesToALoadThatBeganLater() {
    List<Runnable> queued = new ArrayList<>();
    LoadingCache<Integer, String> cache =
        SoftCache.builder().executor(queued::add).build(key -> "refreshed");
    CompletableFuture<String> refresh = cache.refresh(1);
    cache.get(
        1,
        key -> {
          queued.forEach(Runnable::run);
          return "loaded";
        });
    assertEquals("refreshed", refresh.join());
    assertEquals("loaded", cache.getIfPresent(1));
  }
}
