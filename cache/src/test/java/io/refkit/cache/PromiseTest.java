package io.refkit.cache;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.protobuf.ListValue;
import com.google.protobuf.Value;
import io.refkit.core.RefHandler;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Gc;
import io.refkit.testkit.Heap;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Scenarios;
import io.refkit.testkit.Threads;
import java.awt.image.BufferedImage;
import java.io.IOException;
import java.io.Serializable;
import java.lang.ref.Reference;
import java.lang.ref.SoftReference;
import java.lang.ref.WeakReference;
import java.lang.reflect.Proxy;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.IntSupplier;
import java.util.stream.IntStream;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.parsers.ParserConfigurationException;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.condition.EnabledForJreRange;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.w3c.dom.DOMImplementation;
import org.w3c.dom.Document;
import org.w3c.dom.Element;

/** Values that hide memory, share it or grow, and limits other than the heap. */
class PromiseTest {
  private static final long HEAP = Runtime.getRuntime().maxMemory();
  private static final Object[] SINK = new Object[1];
  private static final int SHAPES = 13;

  record Line(String title, long cents) implements Serializable {}

  record Order(int id, List<Line> lines) implements Serializable {}

  /** A value whose class is loaded again and again. */
  public static class Script {}

  private static Fork fork(Gc gc) {
    return Fork.of(PromiseTest.class, 96).on(gc);
  }

  @ParameterizedTest
  @CsvSource({
    "hotRecordsOutliveAClearing,-Dnone",
    "growthIsCharged,-Dnone",
    "directMemoryIsALimit,-XX:MaxDirectMemorySize=16m",
    "metaspaceIsALimit,-XX:MaxMetaspaceSize=24m",
    "largeArraysAreNotPinnedWhereTheyCannotMove,-XX:G1HeapRegionSize=1m",
    "softMaximumIsALimit,-XX:SoftMaxHeapSize=40m"
  })
  void scenario(String name, String flag) {
    fork(Gc.G1).with(flag).run(name);
  }

  @Test
  void aRandomProgramSurvives() {
    survivesIfSoftValuesDo("ours", Gc.G1, 0);
  }

  @Test
  void aRandomProgramSurvivesWithPacking() {
    survivesIfSoftValuesDo("packing", Gc.G1, 3);
  }

  @Test
  void aContainerIsALimit() {
    fork(Gc.SERIAL)
        .with("-Xms8m", "-Xmx384m", "-XX:MaxRAM=512m", "-XX:TieredStopAtLevel=1")
        .run("containerIsALimit");
  }

  @Test
  void aQuietProgramKeepsItsEntries() {
    fork(Gc.G1)
        .with("-XX:SoftRefLRUPolicyMSPerMB=15", "-XX:MaxTenuringThreshold=0", "-Xmn32m")
        .with("-XX:+ExplicitGCInvokesConcurrent")
        .run("unreadValuesOutliveTheirAge");
  }

  /** Serial counts the heap's use to the byte, without dead objects and threads' buffers. */
  @Test
  void anEntryTakesFewBytes() {
    fork(Gc.SERIAL).with("-XX:MarkSweepDeadRatio=0", "-XX:-UseTLAB").run("entriesAreLean");
  }

  @Test
  void aNearlyFullHeapIsNotProbed() {
    Fork.of(PromiseTest.class, 32)
        .on(Gc.SERIAL)
        .with("-XX:-UseTLAB", "-XX:MarkSweepAlwaysCompactCount=1", "-XX:+ExitOnOutOfMemoryError")
        .with("-XX:SurvivorRatio=64") // a survivor space counts as free, but JDK 25 cannot fill it
        .run("firstRecordInANearlyFullHeap");
  }

  @Test
  @EnabledForJreRange(minVersion = 25)
  void generationalShenandoahHasASmallerQuota() {
    fork(Gc.SHENANDOAH).with("-XX:ShenandoahGCMode=generational").run("quotaIsUnderHalfTheHeap");
  }

  @Tag("matrix")
  @TestFactory
  List<DynamicTest> matrix() {
    List<DynamicTest> tests = new ArrayList<>();
    for (Gc gc : Gc.values()) {
      for (int i = 1; i <= 4; i++) {
        int seed = 4 * gc.name().length() + gc.name().charAt(1) + i;
        String subject = i == 4 ? "packing" : "ours";
        tests.add(
            DynamicTest.dynamicTest(
                gc + " " + subject + " " + seed, () -> survivesIfSoftValuesDo(subject, gc, seed)));
      }
      tests.add(
          DynamicTest.dynamicTest(
              gc + " direct",
              () -> fork(gc).with("-XX:MaxDirectMemorySize=16m").run("directMemoryIsALimit")));
    }
    return tests;
  }

  private static void survivesIfSoftValuesDo(String subject, Gc gc, int seed) {
    try {
      fork(gc).run("randomProgram", subject, String.valueOf(seed));
    } catch (AssertionError death) {
      if (!death.getMessage().contains("OutOfMemoryError")) {
        throw death;
      }
      // A concurrent collector that falls behind kills by chance, so the peer has several lives.
      for (int run = 0; run < 3; run++) {
        try {
          fork(gc).run("randomProgram", "softValues", String.valueOf(seed));
        } catch (AssertionError peersDeath) {
          Assumptions.abort("softValues() does not survive this either");
        }
      }
      throw death;
    }
  }

  public static void main(String[] args) throws Exception {
    Scenarios.run(PromiseTest.class, args);
  }

  private static Order order(int id, int lines) {
    return new Order(
        id,
        IntStream.range(0, lines).mapToObj(i -> new Line("line " + i + " of " + id, i)).toList());
  }

  private static Object key(int shape, int id) {
    return switch (shape) {
      case 0 -> id;
      case 1 -> "key " + id;
      case 2 -> new Line("key", id);
      default -> new ArrayList<>(List.of(id, "tenant"));
    };
  }

  private static Object value(int shape, int bytes) {
    byte[] data = new byte[bytes];
    return switch (shape) {
      case 0 -> data;
      case 1 -> order(bytes, bytes / 80);
      case 2 -> ByteBuffer.wrap(data).slice(0, 8).asReadOnlyBuffer();
      case 3 -> (IntSupplier) () -> data.length;
      case 4 -> Collections.unmodifiableList(new ArrayList<>(List.of(data)));
      case 5 -> new ArrayList<>(List.of("shown", data)).subList(0, 1);
      case 6 -> new ArrayList<>(bytes / 4);
      case 7 -> Proxy.newProxyInstance(null, new Class<?>[] {Runnable.class}, (p, m, a) -> data);
      case 8 -> Optional.of(Map.of("deep", new StringBuilder()));
      case 9 -> new AtomicReference<Object>(data);
      case 10 -> message(bytes);
      case 11 -> new BufferedImage(bytes / 64, 16, BufferedImage.TYPE_INT_RGB);
      default -> document(bytes);
    };
  }

  private static ListValue message(int bytes) {
    ListValue.Builder list = ListValue.newBuilder();
    for (int made = 0; made < bytes; made += 500) {
      list.addValues(Value.newBuilder().setStringValue("x".repeat(420)));
    }
    return list.build();
  }

  private static Document document(int bytes) {
    Document document = Dom.IMPLEMENTATION.createDocument(null, "orders", null);
    for (int made = 0; made < bytes; made += 500) {
      Element order = document.createElement("order");
      order.setTextContent("x".repeat(380));
      document.getDocumentElement().appendChild(order);
    }
    return document;
  }

  private static final class Dom {
    static final DOMImplementation IMPLEMENTATION = create();

    private static DOMImplementation create() {
      try {
        return DocumentBuilderFactory.newInstance().newDocumentBuilder().getDOMImplementation();
      } catch (ParserConfigurationException e) {
        throw new AssertionError(e);
      }
    }
  }

  /** Draws keys, sizes, growth and bursts. What the program itself holds is at most 70%. */
  @SuppressWarnings("unchecked")
  static void randomProgram(String subject, String seed) {
    Random random = new Random(Long.parseLong(seed) * 7919);
    Cache<Object, Object> cache =
        switch (subject) {
          case "ours" -> SoftCache.create();
          case "packing" -> SoftCache.from("pack").build();
          default -> Caffeine.newBuilder().softValues().build();
        };
    int found = 0;
    for (int phase = 0; phase < 4; phase++) {
      int keyShape = random.nextInt(4);
      int shape = (int) ((4 * Long.parseLong(seed) + phase + 9) % SHAPES); // four seeds have all
      int bytes = 2000 << random.nextInt(8);
      int keys = (int) (2 * HEAP / bytes);
      boolean byLoader = random.nextBoolean();
      for (int i = 0; i < keys; i++) {
        Object key = key(keyShape, phase * 1_000_000 + (int) Math.pow(keys, random.nextDouble()));
        Object value =
            byLoader ? cache.get(key, k -> value(shape, bytes)) : cache.getIfPresent(key);
        if (value == null) {
          cache.put(key, value(shape, bytes));
        } else if (value instanceof Optional<?> box && i % 2 == 0) {
          StringBuilder text = ((Map<String, StringBuilder>) box.orElseThrow()).get("deep");
          text.append(text.length() < HEAP / 100 ? "x".repeat(bytes) : "");
        } else if (value instanceof AtomicReference<?> cell && i % 64 == 0) {
          ((AtomicReference<Object>) cell).set(new byte[bytes * 4]);
        }
        found += value == null ? 0 : 1;
      }
      assertFalse(Heap.take(0.3 + 0.4 * random.nextDouble()).isEmpty());
    }
    assertTrue(found > 0);
  }

  static void hotRecordsOutliveAClearing() {
    SoftCache<Integer, Order> cache = SoftCache.create();
    Random random = new Random(1);
    Threads.until(
        () -> {
          for (int i = 0; i < 20_000; i++) {
            int key = (int) Math.pow(200_000, random.nextDouble());
            if (cache.getIfPresent(key) == null) {
              cache.put(key, new Order(key, List.copyOf(order(key, 40).lines)));
            }
          }
          return cache.memoryStats().shedByPressure() > 10_000;
        });
    cache.cleanUp();
    assertThrows(OutOfMemoryError.class, () -> SINK[0] = new long[(int) (HEAP / 8) - 1024]);
    assertEquals(100, IntStream.rangeClosed(1, 100).filter(cache.asMap()::containsKey).count());
  }

  static void growthIsCharged() {
    SoftCache<Integer, List<StringBuilder>> cache =
        SoftCache.builder().budget(MemoryBudget.ofBytes(5_000_000)).build();
    IntStream.range(0, 200).forEach(key -> cache.put(key, List.of(new StringBuilder())));
    for (int read = 0; read < 5 * 200; read++) {
      List<StringBuilder> value = cache.getIfPresent(read % 200);
      if (value != null) {
        value.get(0).ensureCapacity(100_000);
      }
    }
    Threads.until(() -> cache.estimatedSize() <= 50); // with no further call
    assertEquals(0, cache.memoryStats().pinnedBytes());
    assertTrue(cache.estimatedSize() >= 45, cache.toString());
  }

  private static long used() {
    long least = Long.MAX_VALUE;
    for (int i = 0; i < 5; i++) { // other threads allocate as they hear of a collection
      System.gc();
      least =
          Math.min(least, Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory());
    }
    return least;
  }

  /** By what goes with the cache, so that nothing counts that the JVM has started meanwhile. */
  private static long bytesFreed(int size, List<Integer> keys) {
    SoftCache<Integer, Integer> cache = SoftCache.builder().maximumSize(size).build();
    for (Integer key : keys) {
      cache.put(key, key);
    }
    assertEquals(size, cache.estimatedSize());
    WeakReference<Object> parts = new WeakReference<>(cache.governed);
    long before = used();
    Reference.reachabilityFence(cache);
    cache = null;
    for (long end = System.nanoTime() + 30_000_000_000L; !parts.refersTo(null); System.gc()) {
      assertTrue(System.nanoTime() < end, "the cache is not collected");
    }
    return before - used();
  }

  static void entriesAreLean() {
    Integer[] keys = IntStream.range(0, 200_000).boxed().toArray(Integer[]::new);
    int size = 49_500; // where the arrays have just doubled
    long filled = bytesFreed(size, Arrays.asList(keys).subList(0, size)) / size;
    long evicting = bytesFreed(size, Arrays.asList(keys)) / size;
    assertTrue(
        filled >= 56 && filled <= 80 && evicting <= 105,
        filled + " and then " + evicting + " bytes");
    Reference.reachabilityFence(keys);
  }

  private static void assertLimitedBy(MemoryStats.Limit limit, SoftCache<?, ?> cache) {
    MemoryStats stats = cache.memoryStats();
    assertEquals(limit, stats.limitedBy(), stats.toString());
    assertTrue(stats.shedByPressure() > 0 && stats.entries() > 0, stats.toString());
  }

  static void directMemoryIsALimit() {
    SoftCache<Integer, List<ByteBuffer>> cache = SoftCache.create();
    for (int key = 0; key < 1000; key++) {
      for (int read = 0; read < 3; read++) {
        cache.get(key, unused -> List.of(ByteBuffer.allocateDirect(100_000)));
      }
    }
    assertLimitedBy(MemoryStats.Limit.DIRECT_MEMORY, cache);
  }

  static void metaspaceIsALimit() throws IOException {
    byte[] code = PromiseTest.class.getResourceAsStream("PromiseTest$Script.class").readAllBytes();
    class Compiler extends ClassLoader {
      Object compile() throws ReflectiveOperationException {
        return defineClass(null, code, 0, code.length).getConstructor().newInstance();
      }
    }
    LoadingSoftCache<Integer, Object> cache =
        SoftCache.builder().build(key -> new Compiler().compile());
    for (int key = 0; key < 15_000; key++) {
      for (int read = 0; read < 3; read++) {
        assertNotNull(cache.get(key));
      }
    }
    assertLimitedBy(MemoryStats.Limit.METASPACE, cache);
  }

  static void containerIsALimit() throws IOException {
    Logs logs = new Logs();
    SINK[0] = ByteBuffer.allocateDirect(140 << 20);
    SoftCache<Integer, byte[]> cache = SoftCache.create();
    IntStream.range(0, 30_000).forEach(key -> cache.put(key, new byte[16_000]));
    assertLimitedBy(MemoryStats.Limit.CONTAINER, cache);
    assertTrue(cache.estimatedSize() > 2000, cache.toString());
    Path status = Path.of("/proc/self/status");
    for (String line : Files.exists(status) ? Files.readAllLines(status) : List.<String>of()) {
      if (line.startsWith("VmHWM:")) {
        assertTrue(Long.parseLong(line.replaceAll("\\D", "")) < 512 << 10, line);
      }
    }
    Threads.until(() -> logs.containing("Set -Xmx").size() == 1);
  }

  static void largeArraysAreNotPinnedWhereTheyCannotMove() {
    SoftCache<Integer, byte[]> cache = SoftCache.create();
    Threads.until(
        () -> {
          for (int key = 0; key < 40; key++) {
            assertNotNull(cache.get(key, k -> new byte[k == 0 ? 1000 : 1_000_000]));
          }
          return cache.memoryStats().pinnedBytes() > 0;
        });
    IntStream.range(0, 40).forEach(cache::getIfPresent);
    assertTrue(cache.memoryStats().pinnedBytes() < 2000, cache.toString());
  }

  /** The handler is manual, so that the test decides what comes between two collections. */
  static void unreadValuesOutliveTheirAge() {
    RefHandler handler = RefHandler.builder().manual().build();
    SoftCache<Integer, byte[]> cache = SoftCache.builder().handler(handler).build();
    IntStream.range(0, 1000).forEach(key -> cache.put(key, new byte[1000]));
    SoftReference<Object> plain = new SoftReference<>(new Object());
    System.gc();
    Pipeline.of(handler).drive();
    long start = System.nanoTime();
    Threads.until(() -> System.nanoTime() - start > MILLISECONDS.toNanos(15 * 96 + 100));
    Pipeline.of(handler).drive();
    System.gc();
    assertTrue(plain.refersTo(null));
    assertEquals(1000, IntStream.range(0, 1000).filter(cache.asMap()::containsKey).count());

    WeakReference<Object> removed = new WeakReference<>(cache.asMap().remove(0));
    Pipeline.of(handler).drive();
    Heap.collectUntil(() -> removed.refersTo(null));
  }

  static void firstRecordInANearlyFullHeap() {
    RefHandler handler = RefHandler.builder().manual().build();
    SoftCache<Integer, Object> cache = SoftCache.builder().handler(handler).build();
    cache.put(0, "text");
    Order order = order(1, 1);
    List<byte[]> application = new ArrayList<>(40_000);
    SINK[0] = application;
    for (int round = 0; round < 6; round++) {
      System.gc();
      for (long n = (Runtime.getRuntime().freeMemory() - 450_000) / 1300; n > 0; n--) {
        application.add(new byte[1024]);
      }
    }
    cache.put(1, order);
    Pipeline.of(handler).drive();
    application.clear();
    assertEquals(order, cache.getIfPresent(1));
  }

  static void quotaIsUnderHalfTheHeap() {
    SoftCache<Integer, byte[]> cache = SoftCache.create();
    cache.put(0, new byte[1]);
    Heap.collectUntil(() -> cache.memoryStats().allowanceBytes() > 0.25 * HEAP);
    assertTrue(cache.memoryStats().allowanceBytes() < 0.45 * HEAP, cache.toString());
  }

  static void softMaximumIsALimit() {
    SoftCache<Integer, byte[]> cache = SoftCache.create();
    IntStream.range(0, 10_000).forEach(key -> cache.put(key, new byte[10_000]));
    assertLimitedBy(MemoryStats.Limit.SOFT_MAX_HEAP, cache);
    cache.cleanUp();
    assertTrue(cache.memoryStats().estimatedBytes() < 40 << 20, cache.toString());
  }
}
