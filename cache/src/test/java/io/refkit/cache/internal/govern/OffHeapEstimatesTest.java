package io.refkit.cache.internal.govern;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.refkit.core.internal.sensor.MemoryPool;
import org.junit.jupiter.api.Test;

class OffHeapEstimatesTest {
  private static MemoryPool pool(long used) {
    return new MemoryPool(used, 1000);
  }

  @Test
  void droppedBuffersDoNotShrinkTheCaches() {
    DirectEstimate estimate = new DirectEstimate();
    assertEquals(600, estimate.after(pool(700), 600, 0));
    assertEquals(600, estimate.after(pool(900), 600, 200));
    assertEquals(600, estimate.after(pool(700), 600, 0));
  }

  @Test
  void theApplicationsBuffersDoEvenIfGarbageHidesThem() {
    DirectEstimate estimate = new DirectEstimate();
    long held = estimate.after(pool(0), 0, 0);
    for (int round = 0; round < 10; round++) { // it has taken 300, and the rest fills with garbage
      estimate.after(pool(1000), held, 300);
      held = estimate.after(pool(Math.min(999, held + 300)), held, 0);
    }
    assertEquals(400, held);
  }

  @Test
  void droppedClassesDoNotShrinkTheCachesButLivingOnesDo() {
    MetaspaceEstimate estimate = new MetaspaceEstimate();
    assertEquals(200, estimate.after(pool(350), 100, 0));
    assertEquals(200, estimate.after(pool(700), 200, 0));
    assertEquals(200, estimate.after(pool(990), 200, 80));
    assertEquals(160, estimate.after(pool(875), 200, 0));
  }
}
