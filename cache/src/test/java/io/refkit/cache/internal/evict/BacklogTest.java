package io.refkit.cache.internal.evict;

import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Random;
import java.util.function.IntUnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The policy while the collector is behind. */
class BacklogTest {
  private static final int REQUESTS = 30_000;

  @ParameterizedTest
  @ValueSource(ints = {1, 7})
  void fewOldEntriesAreDisplacedWhateverTheSizes(int sizes) {
    var cache = new SimulatedCache(250 * (1 + sizes), key -> 1 + (key % sizes));
    cache.policy.collectorBacklog(1.5);
    Random random = new Random(1);
    IntUnaryOperator keys = time -> (int) Math.pow(20_000, random.nextDouble());
    cache.run(REQUESTS, keys);
    assertTrue(
        cache.displaced() < 0.04 * cache.stays.size(),
        cache.displaced() + " of " + cache.stays.size());
  }

  @Test
  void steadyTrafficIsNotTakenForAShiftAlthoughMostMissedKeysWereJustEvicted() {
    var cache = new SimulatedCache(8000);
    cache.policy.collectorBacklog(1.5);
    Random random = new Random(1);
    cache.run(10 * REQUESTS, time -> random.nextInt(10_000));
    assertTrue(
        cache.displaced() < 0.04 * cache.stays.size(),
        cache.displaced() + " of " + cache.stays.size());
  }

  @Test
  void aNewWorkingSetIsAdmittedAfterSteadyTraffic() {
    var cache = new SimulatedCache(2000);
    cache.policy.collectorBacklog(2);
    Random random = new Random(1);
    cache.run(REQUESTS, time -> (int) Math.pow(20_000, random.nextDouble()));
    double hitRate = cache.run(REQUESTS, time -> 100_000 + random.nextInt(1500));
    assertTrue(hitRate > 0.85, hitRate + " of a possible 0.95");
  }

  @Test
  void aMovingWorkingSetIsStillAdmitted() {
    var cache = new SimulatedCache(1000);
    cache.policy.collectorBacklog(1.5);
    double hitRate = cache.run(2 * REQUESTS, time -> time / 2400 * 200 + time % 200);
    assertTrue(hitRate > 0.87, hitRate + " of a possible 0.92");
  }
}
