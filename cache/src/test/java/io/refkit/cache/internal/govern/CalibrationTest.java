package io.refkit.cache.internal.govern;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CalibrationTest {
  private static Calibration.Span span(long before, long now, long removed) {
    return new Calibration.Span(
        new Usage(1, 0, 0, before, 0, 0, 0, 0, 0, 0),
        new Usage(1, 0, 0, now, 0, removed, 0, 0, 0, 0),
        1);
  }

  private static Calibration.Reading observe(
      long heapGrowth, long noise, Calibration.Span... spans) {
    return Calibration.observe(spans[0], Calibration.Growth.of(List.of(spans), heapGrowth), noise);
  }

  @Test
  void learnsFromTheHeapsGrowth() {
    assertEquals(new Calibration.Reading(50, 1), observe(50_000, 0, span(0, 1000, 0)));
    assertEquals(new Calibration.Reading(4, 0.5), observe(4000, 0, span(1000, 2000, 0)));
  }

  @Test
  void learnsNothingFromChurnOrNoiseOrACacheThatStoodStill() {
    assertNull(observe(50_000, 0, span(1000, 1500, 2000)));
    assertNull(observe(50_000, 0, span(1000, 1000, 0), span(0, 1000, 0)));
    assertEquals(0, observe(50_000, 100_000, span(0, 1000, 0)).trust());
  }

  @ParameterizedTest
  @CsvSource({"true,600,1", "false,600,1", "true,8000,8000", "false,8000,1"})
  void onlyATestThatAgreesConfirmsAJump(boolean underTest, double second, double expected) {
    Scale scale = new Scale();
    scale.after(new Calibration.Reading(9000, 1), false);
    scale.after(null, underTest);
    scale.after(new Calibration.Reading(second, 1), false);
    scale.after(null, true);
    assertEquals(expected, scale.value(), 1e-6);
  }

  @ParameterizedTest
  @CsvSource({"3,3", "20000,9000", ",9000"})
  void aJumpThatCapsTheCacheIsTestedAndTheLowerReadingStands(Double second, double expected) {
    Scale scale = new Scale();
    scale.after(new Calibration.Reading(9000, 1), false);
    scale.after(null, false);
    assertEquals(9000, scale.value());
    scale.after(null, true);
    assertEquals(1, scale.value());
    scale.after(second == null ? null : new Calibration.Reading(second, 0.5), true);
    assertEquals(expected, scale.value());
    for (int span = 0; span < 10; span++) {
      scale.after(null, true);
    }
    assertEquals(expected, scale.value());
  }

  @Test
  void cachesCannotHoldMoreThanTheHeapDoes() {
    assertEquals(0.25, Calibration.fit(List.of(span(0, 1000, 0)), 250));
    assertEquals(1, Calibration.fit(List.of(span(0, 1000, 0)), 5000));
  }
}
