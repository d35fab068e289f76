package io.refkit.cache.internal.pack;

import static io.refkit.cache.internal.pack.Growth.Phase.FITTING;
import static io.refkit.cache.internal.pack.Growth.Phase.GROWING;
import static io.refkit.cache.internal.pack.Growth.Phase.GROWN;
import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.api.Test;

class GrowthTest {
  private static final Strategy PACKS = new Strategy(true, true, 0.2, 10_000, 200_000);

  private final Growth growth = new Growth();

  @Test
  void itBeginsWhenTheCacheIsFull() {
    assertEquals(FITTING, growth.update(0, 5000, false, PACKS));
    growth.full();
    assertEquals(GROWING, growth.update(5000, 10_000, false, PACKS));
  }

  @Test
  void aCacheThatWasEmptiedGoesOnPackingUntilItsMissesEnd() {
    growth.full();
    assertEquals(GROWING, growth.update(0, 5000, true, PACKS));
    assertEquals(FITTING, growth.update(5000, 5000, true, PACKS));
    assertEquals(FITTING, growth.update(5000, 10_000, false, PACKS));
  }

  @Test
  void onlyNewEntriesArePackedWhileUnpackingCostsMoreThanTheMisses() {
    growth.full();
    assertEquals(GROWN, growth.update(2100, 100, false, PACKS));
    growth.full();
    assertEquals(GROWN, growth.update(2100, 100, false, PACKS));
    assertEquals(GROWN, growth.update(4000, 200, false, PACKS));
    growth.full();
    assertEquals(GROWING, growth.update(4000, 200, false, PACKS));
  }

  @Test
  void itEndsWhenPackingStops() {
    growth.full();
    assertEquals(FITTING, growth.update(0, 0, false, new Strategy(false, false, 1, 10_000, 2000)));
  }
}
