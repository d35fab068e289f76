package io.refkit.cache;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.MINUTES;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertInstanceOf;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.AsyncCache;
import com.github.benmanes.caffeine.cache.AsyncLoadingCache;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Threads;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The callers of one asynchronous load share its outcome, and nothing else. */
// The outcomes are in the cache and the notifications.
@SuppressWarnings({"FutureReturnValueIgnored", "CheckReturnValue"})
class AsyncCallersTest {
  private final List<String> removals = new ArrayList<>();
  private final AsyncCache<Integer, String> cache =
      SoftCache.<Integer, String>builder()
          .executor(Runnable::run)
          .removalListener((key, value, cause) -> removals.add(value + " " + cause))
          .buildAsync();
  private final CompletableFuture<String> load = new CompletableFuture<>();

  private static void timeOut(CompletableFuture<String> future) {
    assertSame(future, future.orTimeout(1, MILLISECONDS));
    assertInstanceOf(
        TimeoutException.class, assertThrows(CompletionException.class, future::join).getCause());
  }

  private static void fallBack(CompletableFuture<String> future) {
    assertEquals("fallback", future.completeOnTimeout("fallback", 1, MILLISECONDS).join());
  }

  @Test
  void aTimeOutEndsOnlyItsCallersWait() {
    CompletableFuture<String> patient = cache.get(1, (key, on) -> load);
    CompletableFuture<Map<Integer, String>> all = cache.getAll(List.of(1), keys -> Map.of());
    CompletableFuture<String> impatient = cache.get(1, key -> "unused");
    fallBack(cache.get(1, key -> "unused"));
    timeOut(impatient);
    assertTrue(cache.get(1, (key, on) -> new CompletableFuture<String>()).cancel(true));
    fallBack(cache.getIfPresent(1));
    fallBack(cache.asMap().get(1));
    assertNull(cache.synchronous().getIfPresent(1));
    load.complete("loaded");
    assertEquals("loaded", patient.join());
    assertEquals(Map.of(1, "loaded"), all.join());
    assertSame(load, cache.getIfPresent(1));
  }

  @Test
  void noCallerOfOneKeyCanEndABulkLoad() {
    CompletableFuture<Map<Integer, String>> bulk = new CompletableFuture<>();
    CompletableFuture<Map<Integer, String>> all = cache.getAll(List.of(1, 2), (keys, on) -> bulk);
    timeOut(cache.get(1, key -> "unused"));
    fallBack(cache.get(1, key -> "unused"));
    fallBack(cache.asMap().get(1));
    assertTrue(cache.getIfPresent(2).cancel(true));
    assertTrue(cache.getIfPresent(2).complete("answered"));
    bulk.complete(Map.of(1, "one", 2, "two"));
    assertEquals(Map.of(1, "one", 2, "two"), all.join());
    assertEquals(all.join(), Map.copyOf(cache.synchronous().asMap()));
  }

  @Test
  void aLoadThatOutlastsItsCallerStillFillsTheCache() {
    fallBack(cache.get(1, (key, on) -> load));
    load.complete("late");
    assertEquals("late", cache.synchronous().getIfPresent(1));
  }

  @Test
  void aLoadWhoseCallerGaveUpIsTriedAgainAndTheFirstValueWins() {
    timeOut(cache.get(1, (key, on) -> load));
    CompletableFuture<String> hangs = new CompletableFuture<>();
    CompletableFuture<String> second = cache.get(1, (key, on) -> hangs);
    CompletableFuture<String> joined = cache.get(1, key -> "unused");
    timeOut(second);
    hangs.completeExceptionally(new TimeoutException());
    assertTrue(joined.isCompletedExceptionally());

    CompletableFuture<String> slow = new CompletableFuture<>();
    timeOut(cache.get(2, (key, on) -> slow));
    assertEquals("second", cache.get(2, key -> "second").join());
    slow.complete("first");
    assertEquals("second", cache.synchronous().getIfPresent(2));
    assertEquals(List.of("first REPLACED"), removals);
  }

  @Test
  void aLoadThatHangsIsTriedAgainOnceAndNotForEachCallerThatGivesUp() {
    List<Integer> loads = new ArrayList<>();
    AsyncLoadingCache<Integer, String> loading =
        SoftCache.builder()
            .buildAsync(
                (key, on) -> {
                  loads.add(key);
                  return new CompletableFuture<String>();
                });
    for (CompletableFuture<String> caller :
        Stream.generate(() -> loading.get(1)).limit(5).toList()) {
      timeOut(caller);
      loading.get(1);
    }
    assertEquals(List.of(1, 1), loads);
  }

  @Test
  void aKeyOfABulkLoadThatHangsIsTriedAgain() {
    AtomicLong clock = new AtomicLong();
    AsyncCache<Integer, String> timed =
        SoftCache.builder().ticker(clock::get).executor(Runnable::run).buildAsync();
    timed.getAll(List.of(1), (keys, on) -> new CompletableFuture<Map<Integer, String>>());
    clock.addAndGet(MINUTES.toNanos(1));
    timeOut(timed.get(1, key -> "unused"));
    assertEquals(Map.of(1, "again"), timed.getAll(List.of(1), keys -> Map.of(1, "again")).join());
  }

  @Test
  void aFutureThatWasPutIsNeverTriedAgain() {
    CompletableFuture<String> put =
        new CompletableFuture<>() {
          @Override
          public boolean cancel(boolean mayInterruptIfRunning) {
            return false;
          }
        };
    cache.put(1, put);
    timeOut(cache.get(1, key -> "older"));
    assertTrue(cache.get(1, key -> "older").cancel(true));
    CompletableFuture<String> next = cache.get(1, key -> "older");
    put.complete("put");
    assertEquals("put", next.join());
    assertEquals("put", cache.synchronous().getIfPresent(1));
  }

  @Test
  void aTimeOutOfGetAllLetsItsLoadsBeTriedAgain() {
    AtomicLong clock = new AtomicLong();
    AtomicReference<CompletableFuture<String>> answer = new AtomicReference<>(load);
    AsyncLoadingCache<Integer, String> timed =
        SoftCache.builder().ticker(clock::get).buildAsync((key, on) -> answer.get());
    var single = timed.getAll(List.of(1));
    var bulk =
        timed.getAll(List.of(2), (keys, on) -> new CompletableFuture<Map<Integer, String>>());
    clock.addAndGet(MINUTES.toNanos(1));
    assertThrows(CompletionException.class, single.orTimeout(1, MILLISECONDS)::join);
    assertEquals(Map.of(), bulk.completeOnTimeout(Map.of(), 1, MILLISECONDS).join());
    answer.set(CompletableFuture.completedFuture("again"));
    assertEquals(Map.of(1, "again", 2, "again"), timed.getAll(List.of(1, 2)).getNow(Map.of()));
  }

  @Test
  void anErrorAtTheEndOfABulkLoadLeavesNoCallerWaiting() {
    AtomicLong clock = new AtomicLong();
    AtomicBoolean broken = new AtomicBoolean();
    AsyncCache<Integer, String> timed =
        SoftCache.builder()
            .ticker(
                () -> {
                  if (broken.get()) {
                    throw new InternalError("ticker");
                  }
                  return clock.get();
                })
            .executor(Runnable::run)
            .expireAfterWrite(Duration.ofSeconds(10))
            .staleIfError(Duration.ofHours(1))
            .buildAsync();
    List<Integer> keys = List.of(1, 2, 3);
    keys.forEach(key -> timed.synchronous().put(key, "old"));
    clock.addAndGet(MINUTES.toNanos(1));
    CompletableFuture<Map<Integer, String>> bulk = new CompletableFuture<>();
    timed.getAll(keys, (missing, on) -> bulk);
    List<Integer> answered = new ArrayList<>();
    for (int key : keys) {
      timed.get(key, same -> "unused").whenComplete((value, failure) -> answered.add(key));
    }
    broken.set(true);
    bulk.completeExceptionally(new IOException("down"));
    broken.set(false);
    assertEquals(keys, answered);
  }

  @Test
  void aLoaderThatBlocksBeforeItReturnsItsFutureHoldsUpNoOtherCaller() {
    CountDownLatch finish = new CountDownLatch(1);
    var first =
        Threads.start(
                () ->
                    cache.get(
                        1,
                        key -> {
                          Threads.pass(finish);
                          return "loaded";
                        }))
            .untilWaiting();
    CompletableFuture<String> second = cache.get(1, key -> "unused");
    assertFalse(second.isDone());
    finish.countDown();
    assertEquals(List.of("loaded", "loaded"), List.of(first.join().join(), second.join()));
  }

  @Test
  void aCycleOfLoadersOnTheirCallersThreadsIsRefused() {
    assertThrows(
        IllegalStateException.class,
        () -> cache.get(9, (key, on) -> cache.get(9, same -> "unused")));
    CountDownLatch bothLoading = new CountDownLatch(2);
    Threads.race(
        2,
        thread -> {
          CompletableFuture<String> result =
              cache.get(
                  thread,
                  own -> {
                    bothLoading.countDown();
                    Threads.pass(bothLoading);
                    return cache.get(1 - thread, other -> "unused").join();
                  });
          Throwable failure = result.handle((value, thrown) -> thrown).join();
          assertTrue(failure == null || failure.getCause() instanceof IllegalStateException);
        });
  }

  @Test
  void theMapsNullIsNoFailureAndABulkLoadersCheckedExceptionIsWrapped() {
    AsyncCache<Integer, String> counted = SoftCache.builder().recordStats().buildAsync();
    assertNull(counted.asMap().computeIfAbsent(1, key -> null));
    assertEquals(0, counted.synchronous().stats().loadCount());
    IOException checked = new IOException("down");
    try (Logs logs = new Logs()) {
      assertSame(
          checked,
          assertThrows(
                  CompletionException.class,
                  () -> counted.getAll(List.of(1), (keys, on) -> sneak(checked)))
              .getCause());
    }
  }

  @SuppressWarnings("unchecked")
  private static <E extends Exception> CompletableFuture<Map<Integer, String>> sneak(
      Exception failure) throws E {
    throw (E) failure;
  }

  @Test
  void loadsThatNeverEndAndThatNobodyWaitsForDoNotPileUp() {
    int keyBytes = (int) (Runtime.getRuntime().maxMemory() >> 16);
    AsyncCache<Integer, String> cache =
        SoftCache.<Integer, String>builder().keyWeigher(key -> keyBytes).buildAsync();
    List<CompletableFuture<String>> callers = new ArrayList<>();
    for (int key = 0; key < 1000; key++) {
      callers.add(cache.get(key, (same, on) -> new CompletableFuture<String>()));
      callers.get(key).completeOnTimeout("fallback", 1, MILLISECONDS);
    }
    callers.forEach(CompletableFuture::join);
    assertTrue(cache.asMap().size() <= 256, () -> cache.asMap().size() + " loads are left");
  }

  @Test
  void aCallerMayStillCancelAnswerOrRemoveASingleLoad() {
    assertTrue(cache.get(1, (key, on) -> load).cancel(true));
    assertTrue(load.isCancelled());
    assertNull(cache.getIfPresent(1));
    assertTrue(cache.get(2, (key, on) -> new CompletableFuture<String>()).complete("answered"));
    assertEquals("answered", cache.synchronous().getIfPresent(2));

    CompletableFuture<String> source = new CompletableFuture<>();
    assertFalse(cache.asMap().remove(3, cache.get(4, (key, on) -> source)));
    assertTrue(cache.asMap().remove(3, cache.get(3, (key, on) -> source)));
    assertTrue(cache.asMap().remove(4, source));
    CompletableFuture<String> ended = cache.get(5, (key, on) -> source);
    source.complete("loaded");
    assertTrue(cache.asMap().remove(5, ended));
  }

  @Test
  void aCallerWhoComesWhileTheLastOneCancelsLoadsAgain() {
    List<CompletableFuture<String>> late = new ArrayList<>();
    CompletableFuture<String> source =
        new CompletableFuture<>() {
          @Override
          public boolean cancel(boolean mayInterruptIfRunning) {
            late.add(cache.get(1, (key, on) -> load));
            return super.cancel(mayInterruptIfRunning);
          }
        };
    assertTrue(cache.get(1, (key, on) -> source).cancel(true));
    load.complete("again");
    assertEquals("again", late.get(0).join());
  }

  @Test
  void aCallbackSeesTheCacheChangedAndMayWaitForAnotherCaller() {
    CompletableFuture<String> first = cache.get(1, (key, on) -> load);
    CompletableFuture<String> second = cache.getIfPresent(1);
    CompletableFuture<String> third = cache.getIfPresent(1);
    CompletableFuture<String> both =
        first.thenApply(
            value -> cache.synchronous().getIfPresent(1) + second.join() + third.copy().join());
    Threads.start(() -> load.complete("x")).join();
    assertEquals("xxx", both.join());
  }

  @Test
  void aRefreshsTimeOutLeavesNoFallback() {
    AsyncLoadingCache<Integer, String> loading =
        SoftCache.builder().executor(Runnable::run).buildAsync((key, on) -> load);
    loading.synchronous().put(1, "old");
    fallBack(loading.synchronous().refresh(1));
    fallBack(loading.synchronous().refresh(2));
    assertEquals(Map.of(1, "old"), Map.copyOf(loading.synchronous().asMap()));
    load.complete("new");
    assertEquals(Map.of(1, "new", 2, "new"), Map.copyOf(loading.synchronous().asMap()));
  }

  @Test
  void loadsMayWaitForOneThatIsQueuedFarBehindThem() {
    int last = 10_000;
    CountDownLatch allQueued = new CountDownLatch(1);
    AtomicReference<AsyncLoadingCache<Integer, Integer>> self = new AtomicReference<>();
    self.set(
        SoftCache.builder()
            .buildAsync(
                key -> {
                  Threads.pass(allQueued);
                  return key == last ? 0 : self.get().get(last).join() + key;
                }));
    CompletableFuture<Map<Integer, Integer>> all =
        self.get().getAll(IntStream.rangeClosed(0, last).boxed().toList());
    allQueued.countDown();
    Threads.until(all::isDone);
    assertEquals(last + 1, all.join().size());
  }
}
