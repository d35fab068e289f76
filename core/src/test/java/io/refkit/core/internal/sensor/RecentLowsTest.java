package io.refkit.core.internal.sensor;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.api.Test;

class RecentLowsTest {
  @Test
  void aLowCountsForHalfASecond() {
    RecentLows lows = new RecentLows(Integer.MAX_VALUE);
    lows.after(0, 100);
    for (long end = 10; end <= 500; end += 10) {
      assertEquals(100, lows.after(end, 240));
    }
    assertEquals(240, lows.after(510, 240));
  }

  @Test
  void aBurstShowsAfterTheGivenNumberOfCyclesHoweverShortTheyAre() {
    RecentLows lows = new RecentLows(3);
    lows.after(0, 100);
    assertEquals(100, lows.after(10, 230));
    assertEquals(100, lows.after(20, 240));
    assertEquals(230, lows.after(30, 240));
  }
}
