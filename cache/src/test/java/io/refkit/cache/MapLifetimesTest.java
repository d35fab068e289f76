package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.refkit.testkit.Fork;
import io.refkit.testkit.Gc;
import io.refkit.testkit.Heap;
import io.refkit.testkit.Loaders;
import io.refkit.testkit.Scenarios;
import io.refkit.testkit.Threads;
import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.condition.EnabledForJreRange;
import org.junit.jupiter.api.condition.JRE;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The maps leave nothing behind: no claim, no class loader, and no cost for a thread that ended.
 */
class MapLifetimesTest {
  private static final Map<Object, String> SHARED = new ConcurrentWeakHashMap<>();

  @ParameterizedTest
  @ValueSource(
      strings = {
        "overflowLeavesKeysWritable",
        "collidingKeysPinNoLoader",
        "valuesGoWhenTheirThreadsEnd",
        "newThreadsSweepForEndedOnes",
        "pooledThreadPinsNoLoader"
      })
  void scenario(String name) {
    Fork.of(MapLifetimesTest.class, 64).with("-Xss256k").run(name);
  }

  @Tag("matrix")
  @EnabledForJreRange(min = JRE.JAVA_21)
  @TestFactory
  Stream<DynamicTest> virtualThreads() {
    return Stream.of(Gc.values())
        .map(
            gc ->
                DynamicTest.dynamicTest(
                    gc.name(),
                    () -> Fork.of(MapLifetimesTest.class, 128).on(gc).run("shortVirtualThreads")));
  }

  public static void main(String[] args) throws Exception {
    Scenarios.run(MapLifetimesTest.class, args);
  }

  private static Integer descend(Map<Integer, Integer> map, Integer[] keys, int depth, int way) {
    return way == 0
        ? map.computeIfAbsent(keys[depth], key -> descend(map, keys, depth + 1, way))
        : map.compute(keys[depth], (key, old) -> descend(map, keys, depth + 1, way));
  }

  private static int below(int frames, Runnable work) {
    if (frames > 0) {
      return below(frames - 1, work) + 1;
    }
    work.run();
    return 0;
  }

  static void overflowLeavesKeysWritable() {
    Integer[] keys = IntStream.range(0, 4000).boxed().toArray(Integer[]::new);
    for (int round = 0; round < 120; round++) {
      int frames = round;
      Map<Integer, Integer> map = new ConcurrentWeakHashMap<>();
      map.computeIfAbsent(-1, key -> null); // a class that fails to initialize stays unusable
      assertThrows(
          StackOverflowError.class, () -> below(frames, () -> descend(map, keys, 0, frames % 2)));
      Threads.race(1, thread -> Arrays.stream(keys).forEach(key -> assertNull(map.put(key, key))));
      assertEquals(keys.length, map.size());
    }
  }

  /** Keys that live as long as their class. */
  public static class Guest implements Runnable, Comparable<Guest> {
    private static final List<Guest> KEYS = Stream.generate(Guest::new).limit(20).toList();

    @Override
    @SuppressWarnings("unchecked")
    public void run() {
      Map<Object, String> map = (Map<Object, String>) System.getProperties().get("map");
      KEYS.forEach(key -> map.put(key, "value"));
    }

    @Override
    public int compareTo(Guest other) {
      return KEYS.indexOf(this) - KEYS.indexOf(other);
    }

    @Override
    public boolean equals(Object other) {
      return this == other;
    }

    @Override
    public int hashCode() {
      return 1;
    }
  }

  static void collidingKeysPinNoLoader() throws Exception {
    System.getProperties().put("map", SHARED);
    WeakReference<ClassLoader> loader = Loaders.runAsGuest(Guest.class);
    Heap.collectUntil(() -> loader.refersTo(null) && SHARED.isEmpty());
  }

  static void valuesGoWhenTheirThreadsEnd() throws InterruptedException {
    WeakThreadLocal<Object[]> local =
        WeakThreadLocal.withInitial(() -> new Object[] {Thread.currentThread()});
    for (int round = 0; round < 2; round++) { // the timer stops in between, and starts again
      var ended = Threads.start(() -> new WeakReference<>(local.get()));
      WeakReference<Object[]> value = ended.join();
      Heap.collectUntil(() -> value.refersTo(null));
      Reference.reachabilityFence(ended);
    }
    Reference.reachabilityFence(local);
  }

  /** The threads stay reachable, and their values are six times the heap. */
  static void newThreadsSweepForEndedOnes() throws InterruptedException {
    WeakThreadLocal<byte[]> local = WeakThreadLocal.withInitial(() -> new byte[400_000]);
    byte[] own = local.get();
    List<Thread> ended = new ArrayList<>();
    for (int i = 0; i < 1000; i++) {
      ended.add(new Thread(local::get));
      ended.get(i).start();
      ended.get(i).join();
    }
    assertSame(own, local.get());
    Reference.reachabilityFence(ended);
  }

  /** Leaves on its thread a value that reaches the variable, through its class. */
  public static class LocalGuest implements Runnable {
    private static final WeakThreadLocal<Object> LOCAL =
        WeakThreadLocal.withInitial(LocalGuest::new);

    @Override
    public void run() {
      assertSame(LOCAL.get(), LOCAL.get());
    }
  }

  static void pooledThreadPinsNoLoader() throws Exception {
    WeakReference<ClassLoader> loader = Loaders.runAsGuest(LocalGuest.class);
    Heap.collectUntil(() -> loader.refersTo(null));
  }

  /** The values are a dozen times the heap. */
  static void shortVirtualThreads() throws InterruptedException {
    WeakThreadLocal<byte[]> local = WeakThreadLocal.withInitial(() -> new byte[16_384]);
    ExecutorService threads = Threads.virtual();
    for (int batch = 0; batch < 100; batch++) {
      CountDownLatch done = new CountDownLatch(1000);
      for (int i = 0; i < 1000; i++) {
        threads.execute(
            () -> {
              assertSame(local.get(), local.get());
              done.countDown();
            });
      }
      done.await();
    }
  }
}
