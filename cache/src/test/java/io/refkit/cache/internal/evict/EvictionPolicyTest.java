package io.refkit.cache.internal.evict;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Random;
import java.util.function.IntUnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class EvictionPolicyTest {
  private static final int CAPACITY = 400;
  private static final int REQUESTS = 100_000;

  private static IntUnaryOperator zipf(int keys) {
    var random = new Random(2);
    return time -> (int) Math.pow(keys, random.nextDouble());
  }

  @Test
  void aCollectorBacklogSparesOldEntriesAndRejectsNewOnesSooner() {
    var calm = new SimulatedCache(CAPACITY);
    var behind = new SimulatedCache(CAPACITY);
    calm.policy.collectorBacklog(1.5);
    calm.policy.collectorBacklog(0);
    behind.policy.collectorBacklog(1.5);

    double hitRate = calm.run(REQUESTS, zipf(20 * CAPACITY));
    assertEquals(hitRate, behind.run(REQUESTS, zipf(20 * CAPACITY)), 0.1 * hitRate);
    assertTrue(calm.displaced() > 100, "calm: " + calm.displaced());
    assertTrue(behind.displaced() < calm.displaced() / 2, "behind: " + behind.displaced());
    assertTrue(calm.medianStay() >= 10, "calm: " + calm.medianStay());
    assertTrue(behind.medianStay() <= 2, "behind: " + behind.medianStay());
  }

  @ParameterizedTest
  @CsvSource({"10,25", "100,130", "100,400", "500,1200", "1000,1500"})
  void aLoopHitsFromItsSecondPass(int capacity, int length) {
    double best = 0.8 * capacity / length;
    double hitRate = new SimulatedCache(capacity).run(5 * length, time -> time % length);
    assertTrue(hitRate > 0.85 * best, hitRate + " of " + best);
  }

  @ParameterizedTest
  @ValueSource(ints = {5, 50, CAPACITY})
  void aNewWorkingSetDisplacesAPopularOldOne(int capacity) {
    var cache = new SimulatedCache(capacity);
    int keys = capacity * 4 / 5;
    cache.run(5_000, zipf(4 * capacity));
    double hitRate = cache.run(20_000, time -> 1_000_000 + time % keys);
    assertTrue(hitRate > 0.85, "hit rate: " + hitRate);
  }

  @Test
  void learnsToFavourNewKeysWhereOnlyTheyAreRequested() {
    var random = new Random(3);
    IntUnaryOperator feed = time -> time / 8 - random.nextInt(CAPACITY / 2);
    var cache = new SimulatedCache(CAPACITY);
    double hitRate = cache.run(REQUESTS, feed);
    assertTrue(hitRate > 0.85, hitRate + " of 0.875");
  }

  @Test
  void aScanTakesFewSamples() {
    var cache = new SimulatedCache(CAPACITY);
    cache.run(REQUESTS, time -> time);
    assertTrue(cache.samples < 3 * REQUESTS, "samples: " + cache.samples);
  }

  @ParameterizedTest
  @CsvSource({"5,0,300", "100,2000,5000", "4000,48000,100000"})
  void theTablesGrowWithTheCache(int capacity, long least, long most) {
    var cache = new SimulatedCache(capacity);
    assertEquals(0, cache.policy.footprint());
    cache.run(3 * capacity + 1000, time -> time);
    long bytes = cache.policy.footprint();
    assertTrue(bytes > least && bytes < most, "bytes: " + bytes);
  }

  @Test
  void theHeavierEntriesGoFirstWhenTheLimitIsOnBytes() {
    var cache =
        new SimulatedCache(CAPACITY) {
          @Override
          public float weight(Entry entry) {
            return entry.key % 2 == 0 ? 1 : 100;
          }
        };
    cache.run(CAPACITY, time -> time);
    for (int i = 0; i < 100; i++) {
      cache.remove(cache.policy.evict(null, true));
    }
    assertTrue(cache.entries.stream().filter(entry -> entry.key % 2 == 0).count() > 190);
  }
}
