package io.refkit.cache.internal.pack;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import org.junit.jupiter.api.Test;

class GrowthTest {
  private static final Strategy PACKS = new Strategy(true, true, 0.2, 10_000, 200_000);

  private final Growth growth = new Growth();

  @Test
  void itBeginsWhenTheCacheIsFullAndEndsWhenAllWouldFit() {
    assertFalse(growth.update(0, 5000, false, PACKS));
    growth.full();
    assertTrue(growth.update(5000, 10_000, false, PACKS));
    assertFalse(growth.update(5000, 10_000, true, PACKS));
    assertFalse(growth.update(5000, 10_000, false, PACKS));
  }

  @Test
  void itEndsAndDoesNotResumeWhileUnpackingCostsMoreThanTheMisses() {
    growth.full();
    assertFalse(growth.update(2100, 100, false, PACKS));
    growth.full();
    assertFalse(growth.update(2100, 100, false, PACKS));
    assertFalse(growth.update(4000, 200, false, PACKS));
    growth.full();
    assertTrue(growth.update(4000, 200, false, PACKS));
  }
}
