package io.refkit.core.internal.sensor;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.mockito.Mockito.mock;
import static org.mockito.Mockito.when;

import com.sun.management.GarbageCollectorMXBean;
import com.sun.management.GcInfo;
import io.refkit.core.internal.sensor.HeapSample.Quality;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The order of samples, from beans whose reports the test writes. */
class JmxSensorTest {
  private final GarbageCollectorMXBean young = bean("G1 Young Generation");
  private final GarbageCollectorMXBean full = bean("G1 Old Generation");
  private final JmxSensor sensor = new JmxSensor(List.of(young, full));

  private static GarbageCollectorMXBean bean(String name) {
    GarbageCollectorMXBean bean = mock();
    when(bean.getName()).thenReturn(name);
    return bean;
  }

  private static void report(GarbageCollectorMXBean bean, long endMillis) {
    long count = bean.getCollectionCount() + 1;
    GcInfo info = mock();
    when(info.getEndTime()).thenReturn(endMillis);
    when(bean.getCollectionCount()).thenReturn(count);
    when(bean.getLastGcInfo()).thenReturn(info);
  }

  private List<Quality> poll() {
    return sensor.poll().stream().map(HeapSample::quality).toList();
  }

  @Test
  void samplesComeInTheOrderOfTheirCollections() {
    report(full, 10);
    report(young, 20);
    assertEquals(List.of(Quality.EXACT, Quality.BOUND), poll());
    report(young, 30);
    report(full, 30);
    assertEquals(List.of(Quality.BOUND, Quality.EXACT), poll());
    assertEquals(List.of(), poll());
  }

  @Test
  void aYoungCollectionThatIsSeenAfterTheFullOneItLedToIsDropped() {
    report(full, 20); // both came when the poll had passed the young bean
    assertEquals(List.of(Quality.EXACT), poll());
    report(young, 10);
    assertEquals(List.of(), poll());
    report(young, 30);
    assertEquals(List.of(Quality.BOUND), poll());
  }

  @Test
  void aFullCollectionDuringAPollIsNotLostToTheYoungOneAfterIt() {
    GarbageCollectorMXBean old = bean("PS MarkSweep");
    GarbageCollectorMXBean scavenge = bean("PS Scavenge");
    JmxSensor parallel = new JmxSensor(List.of(old, scavenge)); // as the JVM lists them
    report(old, 20);
    report(scavenge, 25);
    AtomicBoolean ended = new AtomicBoolean(); // both end just after the poll's first look
    when(old.getCollectionCount()).thenAnswer(call -> ended.getAndSet(true) ? 1L : 0L);
    when(scavenge.getCollectionCount()).thenAnswer(call -> ended.getAndSet(true) ? 1L : 0L);
    ended.set(false);
    assertEquals(
        List.of(Quality.EXACT, Quality.LOOSE),
        Stream.of(parallel.poll(), parallel.poll())
            .flatMap(List::stream)
            .map(HeapSample::quality)
            .toList());
  }
}
