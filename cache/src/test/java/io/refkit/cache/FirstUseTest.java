package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.core.RefHandler;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.sensor.HeapSensor;
import io.refkit.core.internal.sensor.ThreadMeter;
import io.refkit.core.internal.support.Logging;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Gc;
import io.refkit.testkit.Heap;
import io.refkit.testkit.Scenarios;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.util.function.LongConsumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a cache starts only when it needs it: the management beans, and logging. */
class FirstUseTest {
  @ParameterizedTest
  @ValueSource(strings = {"decision", "sizer", "meter"})
  void aFirstUseOfTheBeansOnAFullHeapBreaksNothing(String user) {
    Fork.of(FirstUseTest.class, 24).on(Gc.SERIAL).fillable().run("onAFullHeap", user);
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

  static void onAFullHeap(String user) {
    RefHandler threadless = RefHandler.builder().manual().build(); // so this thread is the first
    SoftCache<Integer, byte[]> cache = SoftCache.builder().handler(threadless).build();
    cache.put(0, new byte[1000]);
    byte[] large = new byte[300_000];
    Runnable use =
        switch (user) {
          case "decision" -> cache::memoryStats;
          case "sizer" -> () -> cache.put(1, large);
          default -> ThreadMeter::allocatedBytes;
        };
    Object[] filler = {Heap.fill()};
    boolean used = false;
    for (int tries = 0; !used; tries++) {
      try {
        use.run();
        used = true;
      } catch (OutOfMemoryError full) {
        for (int links = 0; links <= tries / 4; links++) { // so that each try gets further
          filler[0] = ((Object[]) filler[0])[0];
        }
      }
    }
    filler[0] = null;
    assertNotNull(ManagementFactory.getThreadMXBean());
    assertEquals("JmxSensor", HeapSensor.create().getClass().getSimpleName());
    assertTrue(ThreadMeter.allocatedBytes() > 0);
    press(cache);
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
