package io.refkit.cache;

import static java.util.concurrent.TimeUnit.MINUTES;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.CacheLoader;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import com.github.benmanes.caffeine.cache.Policy;
import com.github.benmanes.caffeine.cache.RemovalCause;
import com.github.benmanes.caffeine.cache.stats.CacheStats;
import io.refkit.core.SimulatedCollector;
import io.refkit.testkit.Recordings;
import io.refkit.testkit.Threads;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import jdk.jfr.consumer.RecordedEvent;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The cache does what Caffeine's interfaces say, with Caffeine as the oracle. */
class CacheContractTest {
  private final SimulatedCollector gc = new SimulatedCollector();
  private final AtomicLong clock = new AtomicLong();
  private final List<String> told = new ArrayList<>();
  private final SoftCache.Builder<Integer, String> builder =
      SoftCache.<Integer, String>builder()
          .handler(gc.handler())
          .ticker(clock::get)
          .recordStats()
          .removalListener((key, value, cause) -> told.add(key + "=" + value + " " + cause));

  @TestFactory
  List<DynamicTest> guava() {
    return List.of(
        GuavaSuites.concurrentMap("default", () -> SoftCache.<String, String>create().asMap()),
        GuavaSuites.concurrentMap(
            "bounded",
            () ->
                SoftCache.<String, String>builder()
                    .maximumSize(100)
                    .expireAfterAccess(Duration.ofHours(1))
                    .build()
                    .asMap()));
  }

  @ParameterizedTest
  @ValueSource(strings = {"never", "write", "access"})
  void behavesAsCaffeineDoes(String expiry) {
    List<String> expected = new ArrayList<>();
    Caffeine<Integer, String> peer =
        Caffeine.newBuilder()
            .executor(Runnable::run)
            .ticker(clock::get)
            .recordStats()
            .removalListener(
                (Integer key, String value, RemovalCause cause) ->
                    expected.add(key + "=" + value + " " + cause));
    if (expiry.equals("write")) {
      peer.expireAfterWrite(Duration.ofMinutes(30));
      builder.expireAfterWrite(Duration.ofMinutes(30));
    } else if (expiry.equals("access")) {
      peer.expireAfterAccess(Duration.ofMinutes(30));
      builder.expireAfterAccess(Duration.ofMinutes(30));
    }
    CacheLoader<Integer, String> loader = key -> key % 7 == 0 ? null : "loaded " + key;
    LoadingCache<Integer, String> oracle = peer.build(loader);
    LoadingCache<Integer, String> cache = builder.build(loader);
    Random random = new Random(1);
    for (int step = 0; step < 3000; step++) {
      int key = random.nextInt(30);
      List<Integer> keys = List.of(key, random.nextInt(30), key + 1);
      String value = "v" + random.nextInt(3);
      String other = "v" + random.nextInt(3);
      String maybe = random.nextBoolean() ? value : null;
      List<Function<LoadingCache<Integer, String>, Object>> calls =
          List.of(
              c -> c.get(key),
              c -> c.getIfPresent(key),
              c -> c.get(key, k -> maybe),
              c -> c.getAll(keys).toString(),
              c -> c.getAllPresent(keys).toString(),
              c ->
                  c.getAll(keys, missing -> Map.of(missing.iterator().next(), value, 40, other))
                      .toString(),
              c -> c.asMap().put(key, value),
              c -> c.asMap().remove(key),
              c -> c.asMap().putIfAbsent(key, value),
              c -> c.asMap().replace(key, value),
              c -> c.asMap().containsKey(key),
              c -> c.asMap().compute(key, (k, v) -> maybe),
              c -> c.asMap().computeIfPresent(key, (k, v) -> maybe),
              c -> c.asMap().merge(key, value, (a, b) -> maybe),
              c -> c.asMap().remove(key, other),
              c -> c.asMap().replace(key, other, value),
              c -> c.policy().getIfPresentQuietly(key));
      int call = random.nextInt(calls.size());
      String where = "step " + step + ", call " + call;
      assertEquals(calls.get(call).apply(oracle), calls.get(call).apply(cache), where);
      clock.addAndGet(MINUTES.toNanos(random.nextInt(2)));
      oracle.cleanUp();
      gc.collect();
      assertEquals(new HashMap<>(oracle.asMap()), new HashMap<>(cache.asMap()), where);
      assertEquals(counts(oracle.stats()), counts(cache.stats()), where);
      assertEquals(expected.stream().sorted().toList(), told.stream().sorted().toList(), where);
      expected.clear();
      told.clear();
    }
    cache.invalidateAll();
    assertEquals(0, ((SoftCache<?, ?>) cache).memoryStats().estimatedBytes());
  }

  private static List<Long> counts(CacheStats stats) {
    return List.of(
        stats.hitCount(),
        stats.missCount(),
        stats.loadSuccessCount(),
        stats.loadFailureCount(),
        stats.evictionCount());
  }

  @Test
  void theCollectorTakesColdValuesAndLeavesNoEntry() {
    SoftCache<Integer, String> cache = builder.build();
    cache.putAll(Map.of(1, "one", 2, "two"));
    gc.release(cache.getIfPresent(1));
    gc.exhaustHeap();
    assertEquals(Map.of(2, "two"), cache.asMap());
    assertEquals(List.of("1=null COLLECTED"), told);
    assertEquals(1, cache.memoryStats().clearedByGc());
  }

  @Test
  void aLateNoticeSparesTheFreshValue() {
    SoftCache<Integer, String> cache = builder.build();
    gc.release(cache.get(1, key -> "dead"));
    gc.setFreeHeap(0);
    gc.advance(Duration.ofSeconds(1));
    gc.discover();
    assertEquals("fresh", cache.get(1, key -> "fresh"));
    gc.collect();
    assertEquals(Map.of(1, "fresh"), cache.asMap());
    assertEquals(List.of("1=null COLLECTED"), told);
  }

  @Test
  void aMaximumSizeEvictsAndThePolicyTellsTheTruth() {
    SoftCache<Integer, String> cache =
        builder.maximumSize(1000).expireAfterWrite(Duration.ofHours(1)).build();
    IntStream.range(0, 1500).forEach(key -> cache.put(key, "v"));
    gc.collect();
    assertEquals(1000, cache.estimatedSize());
    assertEquals(500, told.stream().filter(line -> line.endsWith("SIZE")).count());
    assertEquals(0, cache.memoryStats().shedByPressure());
    assertEquals(MemoryStats.Limit.MAXIMUM, cache.memoryStats().limitedBy());
    Policy.Eviction<Integer, String> eviction = cache.policy().eviction().orElseThrow();
    assertFalse(eviction.isWeighted());
    assertEquals(1000, eviction.getMaximum());
    eviction.setMaximum(10);
    assertEquals(cache.asMap(), eviction.hottest(20));
    assertEquals(3, eviction.coldest(3).size());
    assertEquals(10, (long) eviction.coldest(Stream::count));
    clock.set(MINUTES.toNanos(5));
    var expiry = cache.policy().expireAfterWrite().orElseThrow();
    assertEquals(
        Optional.of(Duration.ofMinutes(5)),
        expiry.ageOf(expiry.oldest(1).keySet().iterator().next()));
    assertEquals(Optional.empty(), cache.policy().expireAfterAccess());
  }

  @Test
  void aBudgetIsAnUpperLimitInWeighedBytes() throws IOException {
    MemoryBudget budget = MemoryBudget.ofBytes(1_000_000);
    builder.name("weighed").budget(budget).weigher((key, value) -> 10_000);
    AtomicReference<SoftCache<Integer, String>> built = new AtomicReference<>();
    List<RecordedEvent> resizes =
        Recordings.of(
            "io.refkit.CacheResize",
            () -> {
              built.set(builder.build()); // not before: any decision may report its allowance
              for (int key = 0; key < 1000; key++) {
                built.get().put(key, "v");
                assertTrue(budget.used() <= budget.limit());
              }
            });
    SoftCache<Integer, String> cache = built.get();
    assertTrue(
        resizes.stream()
            .anyMatch(
                event ->
                    event.getString("cache").contains("weighed")
                        && event.getLong("newAllowance") == 1_000_000));
    assertEquals(95, (double) cache.estimatedSize(), 3);
    assertEquals(MemoryStats.Limit.BUDGET, cache.memoryStats().limitedBy());
    assertEquals(1000 - cache.estimatedSize(), cache.memoryStats().shedByPressure());
    Policy.Eviction<Integer, String> eviction = cache.policy().eviction().orElseThrow();
    assertEquals(1_000_000, eviction.getMaximum());
    assertEquals(budget.used(), eviction.weightedSize().orElseThrow());
    assertEquals(2, eviction.hottestWeighted(25_000).size());
    eviction.setMaximum(50_000);
    assertEquals(4, cache.estimatedSize());
  }

  @Test
  void anIdleCacheExpiresItsEntries() throws InterruptedException {
    BlockingQueue<RemovalCause> causes = new LinkedBlockingQueue<>();
    SoftCache<Integer, String> cache =
        SoftCache.<Integer, String>builder()
            .expireAfterWrite(Duration.ofMillis(20))
            .removalListener((key, value, cause) -> causes.add(cause))
            .build();
    cache.put(1, "one");
    assertEquals(RemovalCause.EXPIRED, causes.take());
    Threads.until(() -> cache.memoryStats().estimatedBytes() == 0);
  }

  @Test
  void badInputIsRefusedByNameAndLosesNothing() {
    Map<String, Runnable> bad =
        Map.of(
            "maximumSize",
            () -> builder.maximumSize(-1),
            "expireAfterAccess",
            () -> builder.expireAfterAccess(Duration.ofDays(-1)),
            "ticker",
            () -> builder.ticker(() -> 0),
            "name",
            () -> builder.name(" "),
            "fraction",
            () -> MemoryBudget.ofHeapFraction(Double.NaN),
            "weigher",
            () -> builder.weigher(null));
    bad.forEach(
        (name, call) ->
            assertTrue(
                assertThrows(RuntimeException.class, call::run).getMessage().contains(name), name));
    SoftCache<Integer, String> cache = builder.weigher((key, value) -> value.length() - 1).build();
    cache.put(1, "kept");
    assertThrows(IllegalArgumentException.class, () -> cache.put(1, ""));
    assertThrows(NullPointerException.class, () -> cache.put(1, null));
    assertEquals("kept", cache.getIfPresent(1));
  }

  @Test
  void oneCleanUpExpiresAnyNumberOfEntries() {
    SoftCache<Integer, String> cache = builder.expireAfterWrite(Duration.ofMinutes(1)).build();
    IntStream.range(0, 5000).forEach(key -> cache.put(key, "v"));
    clock.addAndGet(Duration.ofMinutes(2).toNanos());
    cache.cleanUp();
    assertEquals(0, cache.estimatedSize());
  }

  @Test
  void anOpaqueValueKeepsItsSizeWhenItIsRewritten() {
    LoadingSoftCache<Integer, Object> cache =
        SoftCache.<Integer, Object>builder()
            .handler(gc.handler())
            .build(key -> List.of(new byte[100_000]));
    assertNotNull(cache.get(1));
    CompletableFuture<Object> refresh = cache.refresh(1);
    gc.collect();
    assertSame(refresh.join(), cache.asMap().computeIfPresent(1, (key, value) -> value));
    cache.put(2, List.of(new byte[100_000]));
    assertTrue(cache.memoryStats().estimatedBytes() > 100_000, cache.toString());
  }
}
