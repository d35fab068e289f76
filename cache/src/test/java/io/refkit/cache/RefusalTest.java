package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.refkit.core.RefHandler;
import io.refkit.core.SimulatedCollector;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Gc;
import io.refkit.testkit.Scenarios;
import io.refkit.testkit.Threads;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * An entry that can never fit leaves, and displaces nothing. Each scenario has a JVM of its own,
 * since all caches share one governor.
 */
class RefusalTest {
  private static final int HEAP = (int) Runtime.getRuntime().maxMemory();
  private static final int RESIDENTS = 30;

  @ParameterizedTest
  @ValueSource(
      strings = {
        "aKeyIsGoneWhenItsPutReturns",
        "racingWriters key",
        "racingWriters value",
        "keysAreShortOfRoom",
        "aFunctionHoldsTheKey",
        "listenersWriteMore",
        "theMaximumFallsDuringTheWrite",
        "aLargeFirstValueIsKept heap",
        "aLargeFirstValueIsKept direct",
        "aLargeValueThatFitsIsKept"
      })
  void scenario(String line) {
    Fork.of(RefusalTest.class, 256).on(Gc.G1).run(line.split(" ", -1));
  }

  public static void main(String[] args) throws Exception {
    Scenarios.run(RefusalTest.class, args);
  }

  /** A negative value is as large as the heap. */
  private static SoftCache.Builder<Integer, Integer> weighed() {
    return SoftCache.<Integer, Integer>builder()
        .weigher((key, value) -> value < 0 ? HEAP : HEAP / 100)
        .executor(Runnable::run);
  }

  private static SoftCache<Integer, Integer> filled(SoftCache.Builder<Integer, Integer> builder) {
    SoftCache<Integer, Integer> cache = builder.build();
    IntStream.range(0, RESIDENTS).forEach(key -> cache.put(key, key));
    return cache;
  }

  private static void assertOnlyResidents(SoftCache<Integer, Integer> cache) {
    assertEquals(
        IntStream.range(0, RESIDENTS).boxed().toList(),
        cache.asMap().keySet().stream().sorted().toList());
    assertEquals(RESIDENTS, cache.estimatedSize());
    Invariants.check(cache);
  }

  static void aKeyIsGoneWhenItsPutReturns() {
    var cache = filled(weighed().keyWeigher(key -> key < 0 ? HEAP : 0));
    cache.put(-1, 1);
    assertNull(cache.getIfPresent(-1));
    assertOnlyResidents(cache);
  }

  static void racingWriters(String large) {
    boolean ofKey = large.equals("key");
    var cache = filled(weighed().keyWeigher(key -> ofKey && key < 0 ? HEAP : 0));
    Threads.race(
        3,
        thread -> {
          for (int i = 0; i < 3000; i++) {
            cache.put(-1 - i % 2, ofKey ? 1 : -1);
            if (thread == 0) {
              cache.invalidate(-1);
            }
          }
        });
    assertOnlyResidents(cache);
  }

  static void keysAreShortOfRoom() {
    SoftCache<Integer, Integer> keys =
        SoftCache.builder()
            .handler(new SimulatedCollector().handler())
            .keyWeigher(key -> HEAP / 1000)
            .build();
    IntStream.range(0, 1000).forEach(key -> keys.put(key, key));
    EvictionTest.assertAnOversizedValueDisplacesNothing();
    assertEquals(MemoryStats.Limit.OVERHEAD, keys.memoryStats().limitedBy());
  }

  /** The notice of the old value comes before the write is settled, and lets a function in. */
  static void aFunctionHoldsTheKey() {
    AtomicReference<SoftCache<Integer, Integer>> self = new AtomicReference<>();
    CountDownLatch fail = new CountDownLatch(1);
    List<Threads.Started<Integer>> functions = new ArrayList<>();
    List<String> told = new CopyOnWriteArrayList<>();
    self.set(
        filled(
            weighed()
                .removalListener(
                    (key, value, cause) -> {
                      told.add(value + " " + cause);
                      if (functions.isEmpty()) {
                        functions.add(computeUntil(fail, self.get(), key));
                      }
                    })));
    self.get().put(-1, 1);
    self.get().put(-1, -1);
    self.get().cleanUp();
    assertEquals(List.of("1 REPLACED"), told);

    fail.countDown();
    assertThrows(ArithmeticException.class, functions.get(0)::join);
    Threads.until(() -> told.size() > 1);
    assertEquals(List.of("1 REPLACED", "-1 SIZE"), told);
    assertOnlyResidents(self.get());
    assertEquals(1, self.get().memoryStats().shedByPressure());
  }

  private static Threads.Started<Integer> computeUntil(
      CountDownLatch fail, SoftCache<Integer, Integer> cache, int key) {
    return Threads.start(
            () ->
                cache
                    .asMap()
                    .compute(
                        key,
                        (same, value) -> {
                          Threads.pass(fail);
                          throw new ArithmeticException();
                        }))
        .untilWaiting();
  }

  static void listenersWriteMore() {
    AtomicReference<SoftCache<Integer, Integer>> self = new AtomicReference<>();
    AtomicInteger refused = new AtomicInteger();
    self.set(
        filled(
            weighed()
                .evictionListener(
                    (key, value, cause) -> {
                      if (refused.incrementAndGet() < 2000) { // too many for one stack
                        self.get().put(key - 1, -1);
                      }
                    })));
    self.get().put(-1, -1);
    Threads.until(() -> refused.get() == 2000);
    assertOnlyResidents(self.get());
  }

  static void theMaximumFallsDuringTheWrite() {
    AtomicReference<SoftCache<Integer, Integer>> self = new AtomicReference<>();
    self.set(
        SoftCache.<Integer, Integer>builder()
            .weigher((key, size) -> size)
            .expireAfter(
                Expiries.creating(
                    (Integer key, Integer size) -> {
                      self.get().policy().eviction().orElseThrow().setMaximum(1 << 20);
                      return Duration.ofDays(1);
                    }))
            .build());
    self.get().put(1, 10 << 20);
    assertNull(self.get().getIfPresent(1));
    Invariants.check(self.get());
  }

  /** The first of its kind, which is more than half of all the memory of that kind. */
  static void aLargeFirstValueIsKept(String kind) {
    // Without a thread, no decision comes while the value is still the application's.
    SoftCache<Integer, Object> cache =
        SoftCache.builder().handler(RefHandler.builder().manual().build()).build();
    int size = HEAP / 100 * 55;
    Object value = kind.equals("direct") ? ByteBuffer.allocateDirect(size) : new byte[size];
    cache.put(1, value);
    assertSame(value, cache.getIfPresent(1));
  }

  /** The cache's size is in entries, its values are small so far, and another has all the room. */
  static void aLargeValueThatFitsIsKept() {
    SoftCache<Integer, Integer> busy = weighed().build();
    SoftCache<Integer, Integer> cache =
        filled(SoftCache.<Integer, Integer>builder().maximumSize(100).weigher((key, size) -> size));
    IntStream.range(0, 100).forEach(key -> busy.put(key, key));
    assertEquals(MemoryStats.Limit.HEAP, busy.memoryStats().limitedBy());
    cache.put(-1, HEAP / 50);
    assertNotNull(cache.getIfPresent(-1));
    cache.put(-1, HEAP);
    assertNull(cache.getIfPresent(-1), "the old value must not outlive the write");
  }
}
