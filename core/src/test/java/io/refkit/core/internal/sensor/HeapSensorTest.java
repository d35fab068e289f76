package io.refkit.core.internal.sensor;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.core.internal.sensor.HeapSample.Quality;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Gc;
import io.refkit.testkit.Heap;
import io.refkit.testkit.Threads;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryPoolMXBean;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Confirms what the sensor assumes about each collector's beans. */
class HeapSensorTest {
  @ParameterizedTest
  @EnumSource
  void readsEveryCollector(Gc gc) {
    Fork.of(HeapSensorTest.class, 128).on(gc).run(gc.name(), "fixed");
    Fork.of(HeapSensorTest.class, 128).with("-Xms16m").on(gc).run(gc.name(), "growing");
  }

  public static void main(String[] args) {
    Gc gc = Gc.valueOf(args[0]);
    boolean fixedOldPool = gc == Gc.SERIAL || gc == Gc.PARALLEL;
    HeapSensor sensor = Sensors.create();
    CountDownLatch cued = new CountDownLatch(1);
    sensor.listen(cued::countDown);
    List<byte[]> held = Heap.take(0.4);
    long live = held.size() * 65536L;
    System.gc();
    System.gc(); // the first one may only have made room in the old pool

    Threads.pass(cued);
    HeapSample full = last(sensor);
    assertEquals(fixedOldPool || gc == Gc.G1 ? Quality.EXACT : Quality.BOUND, full.quality());
    assertTrue(full.used() >= live && full.used() < live * 1.6, full + " with " + live + " live");
    double usable = fixedOldPool ? 2 / 3.0 : gc == Gc.SHENANDOAH ? 0.85 : 1;
    assertEquals(usable, full.capacity() / (128.0 * 1024 * 1024), 0.02);
    assertEquals(gc == Gc.PARALLEL, sensor.growsSurvivorSpaces());
    for (MemoryPoolMXBean pool : ManagementFactory.getMemoryPoolMXBeans()) {
      assertTrue(!pool.isUsageThresholdSupported() || pool.getUsageThreshold() == 0);
    }

    held.clear();
    // What the application lets go does not show until an old collection.
    if (fixedOldPool && args[1].equals("fixed")) {
      Heap.churn(100 << 20);
      assertEquals(Quality.LOOSE, last(sensor).quality());
      Heap.churn(100 << 20);
      assertTrue(last(sensor).used() >= live);
    }
    System.gc();
    assertTrue(last(sensor).used() < live / 2);
  }

  private static HeapSample last(HeapSensor sensor) {
    List<HeapSample> samples = sensor.poll();
    return samples.get(samples.size() - 1);
  }
}
