package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import java.util.Arrays;
import java.util.Map;
import java.util.Random;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the cache keeps, against LRU and Caffeine, on seeded traffic. */
class EvictionTest {
  private static <V> SoftCache.Builder<Integer, V> repeatable() {
    return SoftCache.<Integer, V>builder().ticker(() -> 0).executor(Runnable::run);
  }

  private static double hitRate(Cache<Integer, Integer> cache, int[] trace) {
    int hits = 0;
    for (int key : trace) {
      if (cache.getIfPresent(key) == null) {
        cache.put(key, key);
      } else {
        hits++;
      }
    }
    return (double) hits / trace.length;
  }

  private static int skewed(Random random, int keys) {
    return (int) Math.pow(keys, random.nextDouble());
  }

  private static int[] trace(String kind, int size) {
    Random random = new Random(7);
    int length = 200 * size;
    IntUnaryOperator key =
        switch (kind) {
          case "loop" -> i -> i % (size * 3 / 2);
          case "long loop" -> i -> i % (size * 3);
          case "scans" -> i -> i % (5 * size) < 3 * size ? random.nextInt(size / 2) : size + i;
          case "change" -> i -> i / (length / 4) * 100 * size + skewed(random, 20 * size);
          case "window" -> i -> i / (5 * size) * size + i % (size / 2);
          default -> i -> skewed(random, 50 * size);
        };
    return IntStream.range(0, length).map(key).toArray();
  }

  @ParameterizedTest
  @ValueSource(strings = {"loop", "long loop", "scans", "change", "window", "skewed"})
  void hitsAsOftenAsCaffeine(String kind) {
    for (int size : new int[] {100, 700}) {
      int[] trace = trace(kind, size);
      double peer =
          hitRate(Caffeine.newBuilder().executor(Runnable::run).maximumSize(size).build(), trace);
      double ours = hitRate(EvictionTest.<Integer>repeatable().maximumSize(size).build(), trace);
      assertTrue(ours > peer - 0.03, ours + " against " + peer + " in " + size + " entries");
    }
  }

  @Test
  void aWindowThatMovesOnMissesOnlyItsFirstReads() {
    SoftCache<Integer, Integer> cache = repeatable().maximumSize(1000).build();
    assertEquals(0.9, hitRate(cache, trace("window", 1000)), 0.02);
  }

  @Test
  void whatWasLearnedOutlastsChangesOfSize() {
    SoftCache<Integer, Integer> cache = repeatable().maximumSize(1000).build();
    int[] loop = trace("loop", 1000);
    double sum = 0;
    for (int part = 0; part < 100; part++) {
      cache.policy().eviction().orElseThrow().setMaximum(1000 - part % 2 * 10);
      sum += hitRate(cache, Arrays.copyOfRange(loop, part * 2000, part * 2000 + 2000));
    }
    assertTrue(sum / 100 > 0.6, "a loop of 1.5 times the cache hit " + sum / 100);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 17, 300})
  void aPutIsReadableAndTheSizeExact(int size) {
    SoftCache<Integer, Integer> cache = SoftCache.builder().maximumSize(size).build();
    for (int key = 0; key < 5000; key++) {
      cache.put(key, key);
      assertEquals(key, cache.getIfPresent(key));
      assertEquals(Math.min(size, key + 1), cache.estimatedSize());
    }
  }

  @Test
  void keysWithOneHashAreEvictedToo() {
    SoftCache<Key, Integer> cache = SoftCache.builder().maximumSize(100).build();
    IntStream.range(0, 5000).forEach(id -> cache.put(new Key(id, 7), id));
    assertEquals(100, cache.estimatedSize());
    cache.asMap().forEach((key, id) -> assertEquals(id, cache.getIfPresent(new Key(id, 7))));
    cache.policy().eviction().orElseThrow().setMaximum(0);
    assertEquals(Map.of(), cache.asMap());
  }

  @Test
  void smallValuesAreKeptBeforeLargeOnesThatAreReadAsOften() {
    SoftCache<Integer, Integer> cache =
        EvictionTest.<Integer>repeatable()
            .budget(MemoryBudget.ofBytes(2_000_000))
            .weigher((key, value) -> key % 2 == 0 ? 1000 : 50_000)
            .build();
    hitRate(cache, new Random(1).ints(100_000, 0, 2000).toArray());
    long small = cache.asMap().keySet().stream().filter(key -> key % 2 == 0).count();
    assertTrue(small > 950, small + " of the 1,000 small values");
  }

  /** Fills half of a budget, checks that a larger value is refused, and returns the cache. */
  static SoftCache<Integer, byte[]> assertAnOversizedValueDisplacesNothing() {
    SoftCache<Integer, byte[]> cache =
        SoftCache.builder().budget(MemoryBudget.ofBytes(200_000)).build();
    IntStream.range(0, 100).forEach(key -> cache.put(key, new byte[1000]));
    cache.put(-1, new byte[300_000]);
    assertNull(cache.getIfPresent(-1));
    assertEquals(100, cache.estimatedSize());
    return cache;
  }

  @Test
  void aValueThatCanNeverFitDisplacesNothing() {
    SoftCache<Integer, byte[]> cache = assertAnOversizedValueDisplacesNothing();
    cache.put(-2, new byte[190_000]);
    assertNotNull(cache.getIfPresent(-2));
  }
}
