package io.refkit.core.internal.sensor;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.mockito.Mockito.mock;
import static org.mockito.Mockito.spy;
import static org.mockito.Mockito.when;

import com.sun.management.GarbageCollectorMXBean;
import com.sun.management.GcInfo;
import io.refkit.core.internal.sensor.HeapSample.Quality;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryType;
import java.lang.management.MemoryUsage;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Samples and their order, from beans whose reports the test writes. */
class JmxSensorTest {
  private final GarbageCollectorMXBean young = bean("G1 Young Generation");
  private final GarbageCollectorMXBean full = bean("G1 Old Generation");
  private final JmxSensor sensor = new JmxSensor(List.of(young, full));

  private static GarbageCollectorMXBean bean(String name) {
    GarbageCollectorMXBean bean = mock();
    when(bean.getName()).thenReturn(name);
    return bean;
  }

  private static GcInfo report(GarbageCollectorMXBean bean, long endMillis) {
    long count = bean.getCollectionCount() + 1;
    GcInfo info = mock();
    when(info.getEndTime()).thenReturn(endMillis);
    when(bean.getCollectionCount()).thenReturn(count);
    when(bean.getLastGcInfo()).thenReturn(info);
    return info;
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
  void whereEvacuationCanFailAHighFigureLastsOnlyIfTheNextPauseRepeatsIt() {
    assertEquals(List.of(400L, 400L, 410L, 410L, 470L), lasting(true, 400, 490, 410, 470, 480));
    assertEquals(List.of(400L, 490L, 410L), lasting(false, 400, 490, 410));
  }

  private static List<Long> lasting(boolean overcommits, long... usedAfterPauses) {
    GarbageCollectorMXBean bean = bean("G1 Young Generation");
    JmxSensor sensor = spy(new JmxSensor(List.of(bean)));
    when(sensor.overcommitsEvacuation()).thenReturn(overcommits);
    String pool =
        ManagementFactory.getMemoryPoolMXBeans().stream()
            .filter(each -> each.getType() == MemoryType.HEAP)
            .findFirst()
            .orElseThrow()
            .getName();
    List<Long> lasting = new ArrayList<>();
    for (long used : usedAfterPauses) {
      GcInfo pause = report(bean, lasting.size());
      when(pause.getMemoryUsageAfterGc())
          .thenReturn(Map.of(pool, new MemoryUsage(0, used, used, used)));
      sensor.poll().forEach(sample -> lasting.add(sample.lasting()));
    }
    return lasting;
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
