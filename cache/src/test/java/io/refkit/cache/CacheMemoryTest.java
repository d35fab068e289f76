package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotSame;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.core.RefHandler;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Gc;
import io.refkit.testkit.Heap;
import io.refkit.testkit.Loaders;
import io.refkit.testkit.Scenarios;
import io.refkit.testkit.Threads;
import java.io.IOException;
import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The memory promise, on real collectors. */
class CacheMemoryTest {
  private static final long HEAP = Runtime.getRuntime().maxMemory();
  private static final List<String> VALUES =
      List.of(
          "array 16",
          "array 4096",
          "array 10000000",
          "graph 64",
          "graph 4096",
          "graph 10000000",
          "put 100000",
          "foreign 100000");
  private static final List<String> BEHAVIOURS =
      List.of(
          "followsTheApplication",
          "garbageDoesNotShrinkIt",
          "startsInACrowdedHeap",
          "hotSetSurvives");

  private static Fork fork(Gc gc) {
    return Fork.of(CacheMemoryTest.class, 128).on(gc);
  }

  @ParameterizedTest
  @CsvSource({"G1,array 16", "SERIAL,array 10000000", "PARALLEL,graph 4096", "G1,foreign 100000"})
  void streamThenBurst(Gc gc, String values) {
    fork(gc).run("streamThenBurst", values.split(" ", -1)[0], values.split(" ", -1)[1]);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "followsTheApplication",
        "hotSetSurvives",
        "failedLoadsLeaveNothing",
        "droppedCachesAreCollected",
        "hitsAllocateNothing",
        "removedHotBufferIsFreedAtOnce",
        "budgetIgnoresTheApplicationsGrowth",
        "budgetKnowsTheSizeOfGraphs"
      })
  void scenario(String name) {
    fork(Gc.G1).run(name);
  }

  @Test
  void concurrentMarkingFindsADroppedCache() {
    fork(Gc.G1)
        .with("-XX:+ExplicitGCInvokesConcurrent", "-XX:MaxTenuringThreshold=0")
        .run("droppedWhileDecisionsGoOn");
  }

  @Test
  void pollsWithoutTheManagementModuleAndSaysSoOnce() {
    String output =
        fork(Gc.G1).with("--limit-modules", "java.se").run("streamThenBurst", "array", "4096");
    assertEquals(
        1,
        output.lines().filter(line -> line.contains("jdk.management module is absent")).count(),
        output);
  }

  @Test
  void pollsOnAnUnknownCollectorAndSaysSoOnce() {
    String output =
        Fork.of(CacheMemoryTest.class, 256)
            .with("-XX:+UnlockExperimentalVMOptions", "-XX:+UseEpsilonGC")
            .run("hasAnAllowance");
    assertEquals(
        1, output.lines().filter(line -> line.contains("collector is unknown")).count(), output);
  }

  @Tag("matrix")
  @TestFactory
  List<DynamicTest> matrix() {
    List<DynamicTest> tests = new ArrayList<>();
    for (Gc gc : Gc.values()) {
      VALUES.forEach(
          values ->
              tests.add(
                  DynamicTest.dynamicTest(gc + " " + values, () -> streamThenBurst(gc, values))));
      BEHAVIOURS.forEach(
          name -> tests.add(DynamicTest.dynamicTest(gc + " " + name, () -> fork(gc).run(name))));
      tests.add(
          DynamicTest.dynamicTest(
              gc + " small -Xms", () -> fork(gc).with("-Xms8m").run("followsTheApplication")));
    }
    return tests;
  }

  public static void main(String[] args) throws Exception {
    Scenarios.run(CacheMemoryTest.class, args);
  }

  private static Object graph(int bytes) {
    List<Object> parts = new ArrayList<>();
    for (int made = 0; made < bytes; made += 256) {
      parts.add(new byte[Math.min(bytes, 240)]);
    }
    return parts;
  }

  /** Every value is read often enough to be pinned, if the cache thinks it may. */
  static void streamThenBurst(String kind, String size) {
    int bytes = Integer.parseInt(size);
    SoftCache<Integer, Object> cache = SoftCache.create();
    for (int round = 0, key = 0; round < 2; round++) {
      for (long made = 0; made < 2 * HEAP; made += bytes + 400, key++) {
        switch (kind) {
          case "array" -> cache.get(key, unused -> new byte[bytes]);
          case "graph" -> cache.get(key, unused -> graph(bytes));
          case "put" -> cache.put(key, graph(bytes));
          default -> { // the loader allocates next to nothing of what it returns
            Object prebuilt = graph(bytes);
            cache.get(key, unused -> Optional.of(prebuilt));
          }
        }
        for (int read = 0; read < 3; read++) {
          assertNotSame(cache, cache.getIfPresent(key));
        }
      }
      assertTrue(cache.estimatedSize() > 0, cache.toString());
      assertFalse(Heap.take(0.7).isEmpty());
    }
  }

  /** A cache under steady use, with a hot set among endless cold keys. */
  private static final class Busy {
    /** Two thirds of what Serial and Parallel may pin, which is a twentieth of their old pool. */
    static final int HOT = (int) (HEAP * 0.022 / 4096);

    final SoftCache<Integer, byte[]> cache = SoftCache.create();
    final Random random = new Random(1);

    void work(double heaps) {
      for (long n = (long) (HEAP * heaps / 4096); n > 0; n--) {
        cache.get(random.nextInt(HOT), key -> new byte[4080]);
        cache.get(HOT + random.nextInt((int) (HEAP / 2048)), key -> new byte[4080]);
        Threads.spin(5_000);
      }
    }

    double share() {
      return (double) cache.memoryStats().estimatedBytes() / HEAP;
    }

    void growTo(double share) {
      try {
        Threads.until(
            () -> {
              work(0.1);
              return share() >= share;
            });
      } catch (RuntimeException timeOut) {
        throw new AssertionError(cache + " did not reach " + share, timeOut);
      }
    }

    void assertHotSetIsThere() {
      long present = IntStream.range(0, HOT).filter(cache.asMap()::containsKey).count();
      assertTrue(present >= HOT * 0.95, present + " of " + HOT + " in " + cache);
    }
  }

  static void followsTheApplication() {
    Busy busy = new Busy();
    busy.growTo(0.35);
    List<Object> application = new ArrayList<>();
    Set<Long> sizes = new TreeSet<>();
    for (int percent = 0; percent < 60; percent += 2) {
      application.add(Heap.take(0.02));
      busy.work(0.3);
      sizes.add(Math.round(busy.share() * 20));
    }
    MemoryStats pressed = busy.cache.memoryStats();
    assertTrue(busy.share() < 0.3 && sizes.size() >= 3, sizes + " " + pressed);
    assertTrue(pressed.clearedByGc() < pressed.shedByPressure(), pressed.toString());
    busy.assertHotSetIsThere();
    assertEquals(30, application.size());
    application.clear();
    busy.growTo(0.35);
  }

  static void garbageDoesNotShrinkIt() {
    Busy busy = new Busy();
    busy.growTo(0.35);
    MemoryStats before = busy.cache.memoryStats();
    for (int i = 0; i < 400; i++) {
      Heap.churn(HEAP / 32);
      Threads.spin(
          5_000_000); // under 1 GB a second, which a collector on one core can keep up with
      // Not the size alone: a concurrent collector that falls behind clears soft refs on its own.
      MemoryStats now = busy.cache.memoryStats();
      assertTrue(
          now.shedByPressure() - before.shedByPressure() < before.entries() / 10, now.toString());
    }
  }

  static void startsInACrowdedHeap() {
    List<byte[]> application = Heap.take(0.7);
    Busy busy = new Busy();
    busy.work(1);
    assertTrue(busy.share() > 0.02 && busy.share() < 0.2, busy.cache.toString());
    application.clear();
    busy.growTo(0.35);
  }

  static void hotSetSurvives() {
    Busy busy = new Busy();
    busy.growTo(0.35);
    for (int key = -1; key > -3 * HEAP / 4096; key--) {
      busy.cache.get(key, scanned -> new byte[4080]);
    }
    busy.assertHotSetIsThere();
    List<byte[]> burst = Heap.take(0.7);
    busy.cache.cleanUp();
    busy.assertHotSetIsThere();
    Reference.reachabilityFence(burst);
  }

  /** Puts the same keys again and again, with a collection after each round. */
  private static SoftCache<Integer, Object> rewritten(
      SoftCache<Integer, Object> cache, int keys, int bytes) {
    for (int round = 0; round < 12; round++) {
      for (int key = 0; key < keys; key++) {
        cache.put(key, graph(bytes));
      }
      System.gc();
      assertTrue(cache.memoryStats().allowanceBytes() > 0);
      cache.cleanUp();
    }
    return cache;
  }

  private static SoftCache<Integer, Object> withBudget(long bytes) {
    return SoftCache.<Integer, Object>builder().budget(MemoryBudget.ofBytes(bytes)).build();
  }

  static void budgetIgnoresTheApplicationsGrowth() {
    SoftCache<Integer, Object> cache = withBudget(1 << 20);
    List<byte[]> application = Heap.take(0.25);
    assertEquals(20, rewritten(cache, 20, 10).estimatedSize(), cache.toString());
    Reference.reachabilityFence(application);
  }

  static void budgetKnowsTheSizeOfGraphs() {
    long entries = rewritten(withBudget(4_000_000), 300, 100_000).estimatedSize();
    assertTrue(entries >= 35 && entries <= 40, entries + " entries of 100 KB");
  }

  static void failedLoadsLeaveNothing() {
    Exception[] failures = {new IOException(), new InterruptedException(), null};
    LoadingSoftCache<Integer, Object> cache =
        SoftCache.<Integer, Object>builder()
            .build(
                key -> {
                  if (failures[key % 3] != null) {
                    throw failures[key % 3];
                  }
                  return null;
                });
    Threads.race(
        2,
        thread -> {
          for (int key = 0; key < 1_000_000; key++) {
            try {
              assertNull(cache.get(key));
            } catch (CompletionException failure) {
              assertSame(failures[key % 3], failure.getCause());
            }
          }
        });
    System.gc();
    assertTrue(Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory() < 12 << 20);
  }

  /** Uses a cache, and cleans up as an application that is undeployed should. */
  public static class User implements Runnable {
    @Override
    public void run() {
      SoftCache.create().get(this, key -> this);
      RefHandler.shutdownShared();
    }
  }

  static void droppedCachesAreCollected() throws Exception {
    var loaders = List.of(Loaders.runIsolated(User.class), Loaders.runAsGuest(User.class));
    assertEquals(List.of(), Threads.ofLibrary());
    Heap.collectUntil(() -> loaders.stream().allMatch(loader -> loader.refersTo(null)));
    assertEquals(0, MemoryBudget.shared().used());
  }

  static void hitsAllocateNothing() {
    LoadingSoftCache<Integer, Object> cache =
        SoftCache.<Integer, Object>builder().build(key -> key);
    Integer[] keys = IntStream.range(0, 1000).boxed().toArray(Integer[]::new);
    Runnable hits =
        () -> {
          for (int i = 0; i < 1_000_000; i++) {
            assertSame(keys[i % 1000], cache.get(keys[i % 1000]));
          }
        };
    long bytes = Heap.steadilyAllocatedBy(hits);
    assertTrue(bytes < 1000, bytes + " bytes for a million hits");
  }

  static void removedHotBufferIsFreedAtOnce() {
    RefHandler threadless = RefHandler.builder().manual().build();
    SoftCache<Integer, Object> cache =
        SoftCache.builder().handler(threadless).maximumSize(64).build();
    cache.put(0, new ArrayList<>(List.of(ByteBuffer.allocateDirect(1000))));
    WeakReference<Object> value = new WeakReference<>(cache.getIfPresent(0));
    for (int key = 1; key < 2000; key++) {
      cache.put(key, key);
      assertTrue(value.refersTo(cache.getIfPresent(0)));
    }
    assertFalse(value.refersTo(null));
    cache.invalidate(0);
    System.gc();
    assertTrue(value.refersTo(null));
    assertNull(cache.getIfPresent(0));
  }

  static void hasAnAllowance() {
    SoftCache<Integer, Integer> cache = SoftCache.create();
    cache.put(1, 1);
    assertEquals(1, cache.memoryStats().entries());
    assertTrue(cache.memoryStats().allowanceBytes() > 0);
  }

  static void droppedWhileDecisionsGoOn() {
    SoftCache<Integer, Integer> live = SoftCache.create();
    List<SoftCache<Object, Integer>> held = new ArrayList<>(List.of(SoftCache.create()));
    held.get(0).put(1000L, 1);
    WeakReference<Object> key = new WeakReference<>(held.get(0).asMap().keySet().iterator().next());
    System.gc(); // which makes it old
    held.clear();
    AtomicBoolean collected = new AtomicBoolean();
    var deciding =
        Threads.start(
            () -> {
              while (!collected.get()) {
                assertEquals(0, live.memoryStats().entries());
              }
              return null;
            });
    Heap.collectUntil(() -> key.refersTo(null));
    collected.set(true);
    deciding.join();
  }
}
