package io.refkit.cache;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.TimeUnit.DAYS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertInstanceOf;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.AsyncCache;
import com.github.benmanes.caffeine.cache.LoadingCache;
import io.refkit.core.SimulatedCollector;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Threads;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What an asynchronous cache promises beyond what the comparison with Caffeine shows. */
// The outcomes are in the cache and the notices.
@SuppressWarnings({"FutureReturnValueIgnored", "CheckReturnValue"})
class AsyncCacheTest {
  private final SimulatedCollector gc = new SimulatedCollector();
  private final AtomicLong clock = new AtomicLong();
  private final List<String> told = new ArrayList<>();
  private final CompletableFuture<String> load = new CompletableFuture<>();
  private final SoftCache.Builder<Integer, String> builder =
      SoftCache.<Integer, String>builder()
          .handler(gc.handler())
          .ticker(clock::get)
          .executor(Runnable::run)
          .removalListener((key, value, cause) -> told.add(key + "=" + value + " " + cause));
  @AutoClose private final Logs logs = new Logs();

  @Test
  void aLoadInFlightIsNotEvictedCollectedOrExpiredButItsValueIs() {
    AsyncCache<Integer, String> cache =
        builder.maximumSize(1).expireAfterWrite(Duration.ofMinutes(1)).buildAsync();
    cache.put(0, load);
    IntStream.range(1, 50).forEach(key -> cache.put(key, completedFuture("other")));
    clock.addAndGet(DAYS.toNanos(1));
    gc.release(load);
    gc.exhaustHeap();
    cache.synchronous().cleanUp();
    assertEquals(Map.of(0, load), cache.asMap());

    String value = "x".repeat(10_000);
    load.complete(value);
    assertSame(load, cache.getIfPresent(0));
    assertTrue(((SoftCache<?, ?>) cache.synchronous()).memoryStats().estimatedBytes() > 10_000);
    told.clear();
    gc.release(value);
    gc.exhaustHeap();
    assertEquals(List.of("0=null COLLECTED"), told);
    assertEquals(Map.of(), cache.asMap());
  }

  @ParameterizedTest
  @ValueSource(strings = {"failed", "cancelled", "null"})
  void aLoadWithNoValueLeavesNoEntry(String end) {
    AsyncCache<Integer, String> cache = builder.buildAsync();
    CompletableFuture<Map<Integer, String>> bulk = new CompletableFuture<>();
    cache.get(1, (key, on) -> load);
    CompletableFuture<Map<Integer, String>> all = cache.getAll(List.of(2, 3), (keys, on) -> bulk);
    CompletableFuture<String> second = cache.getIfPresent(2);
    for (CompletableFuture<?> future : List.of(load, bulk)) {
      switch (end) {
        case "failed" -> future.completeExceptionally(new IOException("down"));
        case "cancelled" -> future.cancel(true);
        default -> future.complete(null);
      }
    }
    assertTrue(all.isCompletedExceptionally() && second.isCompletedExceptionally());
    assertEquals(0, cache.synchronous().estimatedSize());
    assertEquals(List.of(), told);
    assertEquals(end.equals("failed") ? 2 : 0, logs.containing("down").size());
    assertEquals("again", cache.synchronous().get(2, key -> "again"));
  }

  @Test
  void allWhoWaitShareOneFailureAndCanBeInterrupted() {
    AtomicInteger loads = new AtomicInteger();
    LoadingCache<Integer, String> cache =
        builder
            .<Integer, String>buildAsync(
                (key, on) -> {
                  loads.incrementAndGet();
                  return load;
                })
            .synchronous();
    List<Threads.Started<Throwable>> waiters = new ArrayList<>();
    for (int i = 0; i < 3; i++) {
      waiters.add(
          Threads.<Throwable>start(
                  () -> {
                    Throwable cause =
                        assertThrows(CompletionException.class, () -> cache.get(1)).getCause();
                    assertEquals(cause instanceof InterruptedException, Thread.interrupted());
                    return cause;
                  })
              .untilWaiting());
    }
    waiters.get(0).thread().interrupt();
    assertInstanceOf(InterruptedException.class, waiters.get(0).join());
    IOException failure = new IOException("down");
    load.completeExceptionally(failure);
    assertSame(failure, waiters.get(1).join());
    assertSame(failure, waiters.get(2).join());
    assertEquals(1, loads.get());
  }

  @Test
  void aValueThatCannotBeWeighedFailsItsCallersAndReachesTheListener() {
    AsyncCache<Integer, String> cache = builder.weigher((key, value) -> -1).buildAsync();
    List<CompletableFuture<?>> callers =
        List.of(
            cache.get(1, key -> "one"),
            cache.get(2, (key, on) -> load),
            cache.getIfPresent(2),
            cache.getAll(List.of(3), keys -> Map.of(3, "three")));
    load.complete("two");
    for (CompletableFuture<?> caller : callers) {
      assertInstanceOf(
          IllegalArgumentException.class,
          assertThrows(CompletionException.class, caller::join).getCause());
    }
    assertEquals(Map.of(), cache.asMap());
    assertEquals(List.of("1=one EXPLICIT", "3=three EXPLICIT", "2=two EXPLICIT"), told);
  }

  @Test
  void loadersOnTheDefaultExecutorMayWaitForEachOther() {
    AtomicReference<LoadingCache<Integer, Integer>> self = new AtomicReference<>();
    self.set(
        SoftCache.builder()
            .<Integer, Integer>buildAsync(key -> key == 0 ? 0 : self.get().get(key - 1) + 1)
            .synchronous());
    assertEquals(20, Threads.start(() -> self.get().get(20)).join());
  }

  @Test
  void extraKeysOfManyBulkLoadsUndoNoWriteAndAreToldIfTheyLose() {
    AsyncCache<Integer, String> cache = builder.buildAsync();
    List<CompletableFuture<Map<Integer, String>>> bulks = new ArrayList<>();
    for (int key = 0; key < 20_000; key++) { // too many for a record of writes in each
      bulks.add(new CompletableFuture<>());
      cache.getAll(List.of(key), (keys, on) -> bulks.get(bulks.size() - 1));
    }
    cache.synchronous().put(-1, "written");
    cache.synchronous().invalidate(-2);
    bulks.get(0).complete(Map.of(0, "asked", -1, "old", -2, "old", -3, "extra"));
    assertEquals(
        Map.of(0, "asked", -1, "written", -3, "extra"), Map.copyOf(cache.synchronous().asMap()));
    assertEquals(Set.of("-1=old REPLACED", "-2=old EXPLICIT"), Set.copyOf(told));

    IntStream.rangeClosed(4, 15_000).forEach(key -> cache.synchronous().invalidate(-key));
    bulks.get(1).complete(Map.of(1, "asked", -2, "old"));
    assertEquals("asked", cache.synchronous().getIfPresent(1));
    assertNull(cache.getIfPresent(-2), "a write that is no longer on record still counts");
    cache.getAll(List.of(-4), keys -> Map.of(-2, "newer"));
    assertEquals("newer", cache.synchronous().getIfPresent(-2));
  }

  @TestFactory
  List<DynamicTest> guava() {
    return List.of(
        GuavaSuites.concurrentMap(
            "synchronous, with an Expiry",
            () ->
                SoftCache.builder()
                    .expireAfter(Expiries.<String, String>accessing((k, v) -> Duration.ofHours(1)))
                    .buildAsync()
                    .synchronous()
                    .asMap()),
        GuavaSuites.concurrentMapOfFutures(
            "futures, with refresh and expiry",
            () ->
                SoftCache.from("expireAfterWrite=2h,refreshAfterWrite=1h")
                    .<String, String>buildAsync(key -> key)
                    .asMap()));
  }
}
