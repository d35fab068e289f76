package io.refkit.cache.internal.govern;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.core.internal.sensor.ProcessMemory;
import org.junit.jupiter.api.Test;

class ContainerEstimateTest {
  private static final long MB = 1 << 20;

  @Test
  void aLittleGarbageBesideALargeApplicationIsNotWorthACollection() {
    ContainerEstimate container = new ContainerEstimate(1000 * MB);
    ProcessMemory process = new ProcessMemory(1200 * MB, 800 * MB, 600 * MB, 200 * MB, 0);
    long held = 20 * MB;
    long application = 380 * MB;
    container.update(0, process, held, application);
    container.sampled(application);

    container.sampled(application + 40 * MB);
    assertTrue(held + application + 40 * MB > container.fittingHeap() / 2);
    assertFalse(container.isEndangeredByOldGarbage(held));

    container.sampled(application + 90 * MB);
    assertTrue(container.isEndangeredByOldGarbage(held));
  }
}
