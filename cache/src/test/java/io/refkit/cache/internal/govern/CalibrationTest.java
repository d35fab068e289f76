package io.refkit.cache.internal.govern;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.List;
import org.junit.jupiter.api.Test;

class CalibrationTest {
  private static Calibration.Span span(long before, long now, long removed) {
    return new Calibration.Span(
        new Usage(1, 0, 0, before, 0, 0, 0, 0, 0, 0),
        new Usage(1, 0, 0, now, 0, removed, 0, 0, 0, 0),
        1);
  }

  @Test
  void learnsFromTheHeapsGrowth() {
    assertEquals(50, Calibration.observe(List.of(span(0, 1000, 0)), 50_000)[0], 0.01);
    assertEquals(2, Calibration.observe(List.of(span(1000, 2000, 0)), 4000)[0], 0.01);
  }

  @Test
  void learnsNothingFromChurnOrFromACacheThatStoodStill() {
    assertEquals(0, Calibration.observe(List.of(span(1000, 1500, 2000)), 50_000)[0]);
    assertArrayEquals(
        new double[] {50, 0},
        Calibration.observe(List.of(span(0, 1000, 0), span(1000, 1000, 0)), 50_000),
        0.01);
  }

  @Test
  void cachesCannotHoldMoreThanTheHeapDoes() {
    assertEquals(0.25, Calibration.fit(List.of(span(0, 1000, 0)), 250));
    assertEquals(1, Calibration.fit(List.of(span(0, 1000, 0)), 5000));
  }
}
