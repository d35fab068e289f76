package io.refkit.cache;

import static java.lang.ref.Reference.reachabilityFence;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotSame;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.Cache;
import io.refkit.core.SimulatedCollector;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Heap;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Scenarios;
import io.refkit.testkit.Threads;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ConcurrentMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A cache whose size its user knows. */
class StrongValuesTest {
  private static final int MB = 1 << 20;

  public static void main(String[] args) throws Exception {
    Scenarios.run(StrongValuesTest.class, args);
  }

  @Test
  void itNeedsALimitAndExcludesSoftValues() {
    String message =
        assertThrows(IllegalStateException.class, () -> SoftCache.builder().strongValues().build())
            .getMessage();
    assertTrue(message.contains("maximumSize or a budget"), message);
    assertThrows(
        IllegalStateException.class, () -> SoftCache.builder().softValues().strongValues());
    assertThrows(
        IllegalStateException.class, () -> SoftCache.builder().strongValues().softValues());
  }

  @Test
  void theCollectorTakesNoValue() {
    SimulatedCollector gc = new SimulatedCollector();
    Cache<Integer, Object> cache =
        SoftCache.<Integer, Object>from("strongValues,maximumSize=10")
            .handler(gc.handler())
            .build();
    Object value = new Object();
    cache.put(1, value);
    gc.release(value);
    gc.exhaustHeap();
    assertSame(value, cache.getIfPresent(1));
  }

  @Test
  void anOverwriteKeepsItsEntryUnlessTheSizeChanges() {
    SoftCache<Integer, byte[]> cache = SoftCache.builder().strongValues().maximumSize(10).build();
    cache.put(1, new byte[100]);
    Object entry = cache.reads.entry(1);
    byte[] second = new byte[100];
    cache.put(1, second);
    assertSame(entry, cache.reads.entry(1));
    assertSame(second, cache.getIfPresent(1));

    long before = cache.memoryStats().estimatedBytes();
    cache.put(1, new byte[1100]);
    assertEquals(before + 1000, cache.memoryStats().estimatedBytes());
    Invariants.check(cache);
  }

  /** Or a measurement of the old value, which takes no lock, could be charged to the new one. */
  @Test
  void aValueThatCanGrowGetsAnEntryOfItsOwn() {
    SoftCache<Integer, List<String>> cache =
        SoftCache.builder().strongValues().maximumSize(10).build();
    cache.put(1, new ArrayList<>());
    for (int i = 0; i < 10; i++) {
      Object entry = cache.reads.entry(1);
      cache.put(1, new ArrayList<>());
      assertNotSame(entry, cache.reads.entry(1));
    }
    Invariants.check(cache);
  }

  @Test
  void racingOverwritesLoseNoIncrement() {
    Cache<Integer, Long> cache = SoftCache.builder().strongValues().maximumSize(10).build();
    ConcurrentMap<Integer, Long> map = cache.asMap();
    map.put(1, 0L);
    Threads.race(
        4,
        thread -> {
          for (int i = 0; i < 5000; i++) {
            if (thread == 0) {
              map.merge(1, 1L, Long::sum);
            } else {
              for (Long seen = map.get(1); !map.replace(1, seen, seen + 1); ) {
                seen = map.get(1);
              }
            }
          }
        });
    assertEquals(20_000, map.get(1));
    Invariants.check(cache);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"smallEntriesAllStay", "softEntriesWarnOnce", "itShrinksAsTheApplicationGrows"})
  void inAHeapOfItsOwn(String scenario) {
    Fork.of(StrongValuesTest.class, 64).run(scenario);
  }

  /** As 2.5 million do in 512 MB. */
  private static final int ENTRIES = 2_500_000 / 8;

  static void smallEntriesAllStay() {
    Cache<Long, Boolean> cache = SoftCache.builder().strongValues().maximumSize(ENTRIES).build();
    LongStream.range(0, ENTRIES).forEach(key -> cache.put(key, true));
    cache.cleanUp();
    assertEquals(ENTRIES, cache.estimatedSize(), cache::toString);
  }

  static void softEntriesWarnOnce() {
    try (Logs logs = new Logs()) {
      Cache<Long, Boolean> cache = SoftCache.builder().name("flags").maximumSize(ENTRIES).build();
      AtomicLong next = new AtomicLong();
      Runnable fill =
          () -> LongStream.range(0, ENTRIES).forEach(i -> cache.put(next.incrementAndGet(), true));
      fill.run();
      Heap.collectUntil(() -> !logs.containing("strongValues()").isEmpty());
      fill.run();
      assertTrue(cache.estimatedSize() < ENTRIES);
      assertEquals(1, logs.containing("strongValues()").size());
      assertEquals(logs.containing("strongValues()"), logs.containing("flags holds"));
    }
  }

  static void itShrinksAsTheApplicationGrows() {
    SoftCache<Integer, byte[]> cache = SoftCache.builder().strongValues().maximumSize(3000).build();
    IntStream.range(0, 3000).forEach(key -> cache.put(key, new byte[10_000]));
    assertTrue(cache.memoryStats().estimatedBytes() > 24 * MB, cache::toString);
    List<byte[]> application = new ArrayList<>();
    for (int megabytes = 1; megabytes <= 40; megabytes++) {
      IntStream.range(0, 128).forEach(i -> application.add(new byte[8192]));
      long left = (54L - megabytes) * MB;
      Heap.collectUntil(() -> cache.memoryStats().estimatedBytes() < left);
    }
    assertTrue(cache.estimatedSize() < 1500, cache::toString);
    reachabilityFence(application);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aDirectBufferThatIsReplacedByOneOfItsSizeCountsAsGarbage(boolean strong) {
    SoftCache.Builder<Object, Object> builder = SoftCache.builder().maximumSize(10);
    SoftCache<Integer, ByteBuffer> buffers =
        (strong ? builder.strongValues() : builder).weigher((key, value) -> 1024).build();
    for (int i = 0; i < 4; i++) {
      buffers.put(1, ByteBuffer.allocateDirect(1024));
    }
    assertTrue(buffers.governed.usage().removals().direct() >= 3 * 1024);
  }
}
