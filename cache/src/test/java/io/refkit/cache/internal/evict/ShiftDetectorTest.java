package io.refkit.cache.internal.evict;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import org.junit.jupiter.api.Test;

class ShiftDetectorTest {
  private static final int ENTRIES = 16_000;

  private final ShiftDetector detector = new ShiftDetector();
  private long inserts;
  private long reuses;

  /** Returns whether a shift is under way after so many misses. */
  private boolean miss(int misses, int hitsPerMiss, boolean evictedTooSoon) {
    boolean shifting = false;
    for (int i = 0; i < misses; i++) {
      reuses += hitsPerMiss;
      shifting = detector.isShifting(evictedTooSoon, ENTRIES, ++inserts, reuses);
    }
    return shifting;
  }

  @Test
  void aShiftNeedsBothSigns() {
    assertFalse(miss(ENTRIES, 4, true));
    assertFalse(miss(ENTRIES, 2, false));
    assertTrue(miss(100, 2, true));
  }

  @Test
  void aCacheThatHasNeverHitNeedsNoFall() {
    assertTrue(miss(ENTRIES / 8, 0, true));
  }

  @Test
  void aShiftLastsForATurnoverAfterItsLastSign() {
    assertTrue(miss(ENTRIES, 0, true));
    assertTrue(miss(ENTRIES - 1, 4, false));
    assertFalse(miss(1, 4, false));
  }

  @Test
  void aLowerHitRateBecomesTheUsualOne() {
    miss(ENTRIES, 4, false);
    miss(30 * ENTRIES, 2, false);
    assertFalse(miss(100, 2, true));
  }

  @Test
  void aSlowDriftAddsUpToAFall() {
    miss(ENTRIES, 20, false);
    for (int hitsPerMiss = 20; hitsPerMiss > 10; hitsPerMiss--) {
      miss(ENTRIES, hitsPerMiss, false);
    }
    assertTrue(miss(ENTRIES / 4, 10, true));
  }

  @Test
  void aLongTimeWithoutMissesIsNoMeasureForWhatFollows() {
    miss(ENTRIES, 4, false);
    reuses += 1000L * ENTRIES;
    assertFalse(miss(ENTRIES, 4, true));
  }

  /** Or each full collection that clears the cache would bring on the next. */
  @Test
  void aCacheThatWasEmptiedAndHasFilledAgainIsNotShifting() {
    miss(ENTRIES, 4, true);
    assertTrue(miss(ENTRIES, 2, true));
    inserts += ENTRIES;
    assertFalse(miss(ENTRIES, 2, true));
  }
}
