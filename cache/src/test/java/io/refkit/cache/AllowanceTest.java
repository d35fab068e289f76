package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.core.SimulatedCollector;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Scenarios;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * What caches are granted. Each scenario has a JVM of its own, since all caches share one governor,
 * and those that other tests have dropped count until they are collected.
 */
class AllowanceTest {
  private static final int HEAP = (int) Runtime.getRuntime().maxMemory();

  @ParameterizedTest
  @ValueSource(
      strings = {
        "fiftyCachesShareABudgetAndTheRoomFollowsUse",
        "weighedKeysCountAsWhatTheCollectorCannotDrop"
      })
  void scenario(String name) {
    Fork.of(AllowanceTest.class, 256).run(name);
  }

  public static void main(String[] args) throws Exception {
    Scenarios.run(AllowanceTest.class, args);
  }

  static void fiftyCachesShareABudgetAndTheRoomFollowsUse() {
    SimulatedCollector gc = new SimulatedCollector();
    MemoryBudget budget = MemoryBudget.ofBytes(5_000_000);
    List<SoftCache<Integer, byte[]>> caches =
        Stream.generate(
                () ->
                    SoftCache.<Integer, byte[]>builder()
                        .budget(budget)
                        .handler(gc.handler())
                        .build())
            .limit(50)
            .toList();
    for (int key = 0; key < 300; key++) {
      for (SoftCache<Integer, byte[]> cache : caches) {
        cache.put(key, new byte[1000]);
      }
    }
    gc.collect();
    assertTrue(budget.used() <= budget.limit());
    caches.forEach(
        cache -> assertEquals(100_000, (double) cache.memoryStats().estimatedBytes(), 30_000));
    for (int key = 1000; key < 25_000; key++) {
      caches.get(0).put(key, new byte[1000]);
    }
    gc.collect();
    assertTrue(caches.get(0).memoryStats().estimatedBytes() > 4_000_000, caches.get(0).toString());
    assertTrue(budget.used() <= budget.limit());
  }

  static void weighedKeysCountAsWhatTheCollectorCannotDrop() {
    SoftCache<Integer, String> cache = SoftCache.builder().keyWeigher(key -> HEAP / 1000).build();
    IntStream.range(0, 1000).forEach(key -> cache.put(key, "v"));
    assertTrue(cache.estimatedSize() > 10 && cache.estimatedSize() <= 150, cache.toString());
    assertEquals(MemoryStats.Limit.OVERHEAD, cache.memoryStats().limitedBy());
  }
}
