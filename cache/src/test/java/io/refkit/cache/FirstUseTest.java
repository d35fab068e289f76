package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.sun.management.GarbageCollectorMXBean;
import io.refkit.core.RefHandler;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.sensor.Sensors;
import io.refkit.core.internal.sensor.ThreadMeter;
import io.refkit.core.internal.support.Logging;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Gc;
import io.refkit.testkit.Heap;
import io.refkit.testkit.Scenarios;
import io.refkit.testkit.Threads;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.util.function.LongConsumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a cache starts only when it needs it: the management beans, its policy, and logging. */
class FirstUseTest {
  @ParameterizedTest
  @ValueSource(strings = {"decision", "sizer", "meter"})
  void aFirstUseOfTheBeansOnAFullHeapBreaksNothing(String user) {
    fullHeap().run("onAFullHeap", user);
  }

  @Test
  void aFirstReportOfACollectionOnAFullHeapBreaksNothing() {
    fullHeap().run("firstReport");
  }

  @Test
  void reportsThatTheProgramHasBrokenAreDoneWithout() {
    String log = fullHeap().run("brokenReports");
    assertTrue(log.contains("reports cannot be read"), log);
  }

  @Test
  void aFirstEvictionOnAFullHeapKeepsTheAccounts() {
    fullHeap().run("firstEviction");
  }

  private static Fork fullHeap() {
    return Fork.of(FirstUseTest.class, 24)
        .on(Gc.SERIAL)
        .fillable()
        .with("-XX:-UseTLAB", "-XX:MarkSweepDeadRatio=0");
  }

  @Test
  void pressureStartsLoggingUnlessAnyCacheHasDirectBuffers() {
    String log = Fork.of(FirstUseTest.class, 64).with("-Drefkit.log=DEBUG").run("startsLogging");
    assertTrue(log.matches("(?s).*DEBUG .* SoftCache: .*allowance 1024 -> 512 KB.*"), log);
  }

  public static void main(String[] args) throws Exception {
    Scenarios.run(FirstUseTest.class, args);
  }

  private static void press(SoftCache<Integer, byte[]> cache) {
    IntStream.range(0, 50_000).forEach(key -> cache.put(key, new byte[1000]));
    assertTrue(cache.memoryStats().shedByPressure() > 0);
  }

  /** Starts a cache that has no thread, so that the caller is the first at everything. */
  private static SoftCache.Builder<Object, Object> threadless() {
    return SoftCache.builder().handler(RefHandler.builder().manual().build());
  }

  /** Fills the heap, and frees more and more of it until the use does not run out of memory. */
  private static void squeeze(Runnable use) {
    Object[] filler = {Heap.fill()};
    for (int tries = 0; filler[0] != null; tries++) {
      try {
        use.run();
        filler[0] = null;
      } catch (OutOfMemoryError | InternalError full) {
        for (int links = 0; links <= tries / 4; links++) {
          filler[0] = ((Object[]) filler[0])[0];
        }
      }
    }
  }

  static void onAFullHeap(String user) {
    SoftCache<Integer, byte[]> cache = threadless().build();
    cache.put(0, new byte[1000]);
    byte[] large = new byte[300_000];
    squeeze(
        switch (user) {
          case "decision" -> cache::memoryStats;
          case "sizer" -> () -> cache.put(1, large);
          default -> ThreadMeter::allocatedBytes;
        });
    assertNotNull(ManagementFactory.getThreadMXBean());
    assertEquals("JmxSensor", Sensors.create().getClass().getSimpleName());
    assertTrue(ThreadMeter.allocatedBytes() > 0);
    press(cache);
  }

  static void firstReport() {
    SoftCache<Integer, byte[]> cache = threadless().build();
    cache.put(0, new byte[1000]);
    assertEquals(1, cache.memoryStats().entries());
    squeeze(cache::memoryStats);
    ManagementFactory.getPlatformMXBeans(GarbageCollectorMXBean.class)
        .forEach(bean -> assertDoesNotThrow(bean::getLastGcInfo));
    press(cache);
  }

  static void brokenReports() {
    GarbageCollectorMXBean bean =
        ManagementFactory.getPlatformMXBeans(GarbageCollectorMXBean.class).get(0);
    boolean[] broken = {false};
    Runnable read =
        () -> {
          try {
            bean.getLastGcInfo();
          } catch (LinkageError expected) {
            broken[0] = true;
          }
        };
    read.run();
    squeeze(read);
    assertTrue(broken[0]);
    press(threadless().build());
  }

  static void firstEviction() {
    int size = 20_000;
    SoftCache<Integer, Integer> cache = threadless().maximumSize(size).build();
    Integer[] keys = IntStream.range(0, size + 100).boxed().toArray(Integer[]::new);
    int[] next = {0};
    Runnable put = () -> cache.put(keys[next[0]++], keys[0]);
    while (next[0] < size - 20) {
      put.run();
    }
    while (next[0] < size) {
      Threads.race(1, thread -> put.run()); // writers that take turns are accounted in batches
    }
    cache.cleanUp();
    int failed = 0;
    Object[] held = {new byte[7000], Heap.fill()};
    held[0] = null; // enough for entries, but not for the policy
    while (next[0] < size + 100) {
      try {
        put.run();
      } catch (OutOfMemoryError full) {
        failed++;
      }
    }
    held[1] = null;
    assertTrue(failed < 100, "no put got as far as the eviction");
    cache.cleanUp();
    assertEquals(size, cache.estimatedSize());
    Invariants.checkNow(cache);
  }

  static void startsLogging() {
    RefHandler handler = RefHandler.builder().manual().build();
    SoftCache<Integer, ByteBuffer> direct = SoftCache.builder().handler(handler).build();
    SoftCache<Integer, byte[]> pressed =
        SoftCache.builder().handler(handler).budget(MemoryBudget.ofBytes(2 << 20)).build();
    LongConsumer resize =
        bytes -> {
          pressed.policy().eviction().orElseThrow().setMaximum(bytes);
          assertEquals(bytes, pressed.memoryStats().allowanceBytes());
          Pipeline.of(handler).drive();
        };
    direct.put(0, ByteBuffer.allocateDirect(1000));
    press(pressed);
    resize.accept(1 << 20);
    assertFalse(Logging.hasStarted());

    direct.invalidateAll();
    assertEquals(0, direct.memoryStats().entries());
    resize.accept(1 << 19);
    assertTrue(Logging.hasStarted());
  }
}
