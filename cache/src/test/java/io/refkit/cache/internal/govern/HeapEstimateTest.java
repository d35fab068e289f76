package io.refkit.cache.internal.govern;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.core.internal.sensor.HeapSample;
import io.refkit.core.internal.sensor.HeapSample.Quality;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The estimate alone, in a heap of 1,000 MB. */
class HeapEstimateTest {
  private static final long MB = 1 << 20;
  private static final long HEAP = 1000 * MB;

  private HeapEstimate estimate =
      HeapEstimate.start(HEAP, new HeapSample(20 * MB, HEAP, Quality.LOOSE), 0);

  private double see(Quality quality, long used, long held) {
    estimate = estimate.after(new HeapSample(used * MB, HEAP, quality), held * MB);
    return quota();
  }

  private double quota() {
    return (double) estimate.quota() / MB;
  }

  @Test
  void garbageDoesNotShrinkTheCaches() {
    double before = see(Quality.EXACT, 700, 680);
    assertEquals(before, see(Quality.BOUND, 800, 680));
    assertEquals(before, see(Quality.LOOSE, 990, 680));
  }

  @Test
  void whatCameInDuringAConcurrentCycleCutsNothing() {
    HeapEstimate estimate = HeapEstimate.start(1000, new HeapSample(100, 1000, Quality.BOUND), 0);
    assertEquals(
        estimate.quota(),
        estimate.after(new HeapSample(1000, 1000, Quality.BOUND, 700, true), 600).quota());
    assertTrue(
        estimate.after(new HeapSample(1000, 1000, Quality.BOUND, 950, true), 600).quota() < 500);
  }

  @Test
  void backlogRisesWithTheGarbageThatOutlastsCollections() {
    assertEquals(0, backlog(730, 680));
    assertEquals(0.5, backlog(763, 680), 0.01);
    assertEquals(1, backlog(781, 680), 0.05);
    assertEquals(2, backlog(900, 680));
  }

  @Test
  void garbageInAHalfEmptyHeapIsNoBacklog() {
    assertEquals(0, backlog(600, 100));
  }

  @Test
  void tinyCachesDoNotPayForAnApplicationThatHasGrownUnseen() {
    assertEquals(2 / 30.0, backlog(840, 1), 0.001);
    assertEquals(2, backlog(840, 30));
  }

  private double backlog(long used, long held) {
    return estimate.backlog(new HeapSample(used * MB, HEAP, Quality.BOUND), held * MB);
  }

  @Test
  void aFullCollectionIsBelievedBothWays() {
    assertEquals(400, see(Quality.EXACT, 980, 680), 1);
    assertEquals(680, see(Quality.EXACT, 420, 400), 1);
  }

  @Test
  void aCutThatHasNotShownYetIsNotRepeatedInFull() {
    double first = see(Quality.BOUND, 950, 680);
    assertTrue(first < 600);
    assertEquals(first, see(Quality.BOUND, 950, (long) first), 20);
  }

  @Test
  void clearedValuesWereTheApplications() {
    see(Quality.EXACT, 700, 680);
    assertTrue(estimate.afterClearing(580 * MB).quota() < 200 * MB);
  }

  @ParameterizedTest
  @EnumSource
  void itDoesNotMatterWhetherClearedValuesLeaveBeforeTheSampleOrAfter(Quality quality) {
    see(Quality.EXACT, 1000, 680);
    HeapEstimate before = estimate;
    for (long application : new long[] {0, 20, 300}) {
      estimate = before;
      double atOnce = see(quality, application + 80, 80);
      estimate = before;
      see(quality, application + 80, 680);
      for (int part = 0; part < 6; part++) {
        estimate = estimate.afterClearing(100 * MB);
        assertTrue(quota() >= atOnce, application + " MB were taken for " + estimate);
      }
      assertEquals(atOnce, quota());
    }
  }

  @Test
  void onlyFullCachesProbeAndOnlyUpToTheCapacity() {
    double before = see(Quality.EXACT, 700, 200);
    for (int second = 0; second < 60; second++) {
      estimate = estimate.afterTime(SECONDS.toNanos(1), false);
    }
    assertEquals(before, quota());
    for (int second = 0; second < 60; second++) {
      estimate = estimate.afterTime(SECONDS.toNanos(1), true);
    }
    assertEquals(500, quota(), 1);
    assertEquals(before, see(Quality.EXACT, 1000, 500));
  }

  /** A generated heap: the application wanders, and evictions stay as garbage until it is full. */
  @ParameterizedTest
  @EnumSource(names = {"LOOSE", "BOUND"})
  void tracksAWanderingApplication(Quality young) {
    for (int seed = 0; seed < 20; seed++) {
      Random random = new Random(seed);
      long application = 100;
      long held = 0;
      long garbage = 0;
      long live = 0;
      for (int step = 0; step < 2000; step++) {
        long next = Math.max(20, Math.min(600, application + random.nextInt(11) - 5));
        long kept = Math.min(held + 20, estimate.quota() / MB);
        garbage += Math.max(0, application - next) + Math.max(0, held - kept) + 5;
        application = next;
        held = kept;
        boolean old = application + held + garbage > (young == Quality.LOOSE ? 1000 : 800);
        garbage = old ? 0 : garbage;
        see(
            old && young == Quality.LOOSE ? Quality.EXACT : young,
            application + held + garbage,
            held);
        estimate = estimate.afterTime(MILLISECONDS.toNanos(100), true);
        assertTrue(application + held < 950, "seed " + seed + ", step " + step);
        live += application + held;
      }
      assertTrue(live / 2000 > 650, "seed " + seed + " used " + live / 2000);
    }
  }
}
