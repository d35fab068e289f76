package io.refkit.micrometer;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.refkit.cache.InvalidationBus;
import io.refkit.cache.MemoryBudget;
import io.refkit.cache.MemoryStats;
import io.refkit.cache.SoftCache;
import io.refkit.cache.internal.transport.TransportBus;
import io.refkit.cleaner.Handle;
import io.refkit.cleaner.ResourceBudget;
import io.refkit.cleaner.ResourceCleaner;
import io.refkit.core.SimulatedCollector;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Heap;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Threads;
import java.io.IOException;
import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

class MetricsTest {
  private final MeterRegistry registry = new SimpleMeterRegistry();

  private long read(String name, String... tags) {
    return (long)
        registry.get("refkit." + name).tags(tags).meter().measure().iterator().next().getValue();
  }

  private static SoftCache<Integer, String> used(String name) {
    var cache = SoftCache.<Integer, String>builder().name(name).recordStats().build();
    List.of(1, 1, 1, 2).forEach(key -> assertEquals("" + key, cache.get(key, String::valueOf)));
    return cache;
  }

  @Test
  void cachesFromBeforeAndAfterTheBindingAreShown() {
    var early = used("early");
    new SoftCacheMetrics().bindTo(registry);
    var late = used("late");
    late.put(3, "3");
    assertEquals(2, read("cache.size", "cache", "early"));
    assertEquals(3, read("cache.size", "cache", "late"));
    assertEquals("1", late.getIfPresent(1));
    assertEquals(3, read("cache.gets", "cache", "late", "result", "hit"));
    assertEquals(2, read("cache.gets", "cache", "late", "result", "miss"));
    assertEquals(late.memoryStats().estimatedBytes(), read("cache.used", "cache", "late"));
    assertEquals("bytes", registry.get("refkit.cache.used").meter().getId().getBaseUnit());
    assertNull(registry.find("refkit.cache.budget").tag("cache", "late").meter());
    Reference.reachabilityFence(early);
  }

  @Test
  void aBudgetedCacheShowsItsLimitsAndLosses() {
    new SoftCacheMetrics().bindTo(registry);
    SimulatedCollector collector = new SimulatedCollector();
    MemoryBudget budget = MemoryBudget.ofBytes(1 << 20);
    new BudgetMetrics(budget, "small").bindTo(registry);
    var cache =
        SoftCache.<Integer, byte[]>builder()
            .name("budgeted")
            .budget(budget)
            .handler(collector.handler())
            .build();
    for (int key = 0; key < 200; key++) {
      byte[] value = new byte[16 << 10];
      cache.put(key, value);
      collector.release(value);
    }
    cache.cleanUp();
    assertEquals(1 << 20, read("cache.budget", "cache", "budgeted"));
    assertEquals(1 << 20, read("budget.limit", "budget", "small", "kind", "memory"));
    assertTrue(read("budget.used", "budget", "small") > 16 << 10);
    assertTrue(read("cache.allowance", "cache", "budgeted") <= 1 << 20);
    collector.exhaustHeap();
    collector.collect();
    cache.cleanUp();
    MemoryStats stats = cache.memoryStats();
    assertTrue(stats.shedByPressure() > 0 && stats.clearedByGc() > 0, stats::toString);
    assertEquals(
        stats.shedByPressure(), read("cache.evictions", "cache", "budgeted", "cause", "pressure"));
    assertEquals(stats.clearedByGc(), read("cache.evictions", "cache", "budgeted", "cause", "gc"));
    assertEquals(cache.memoryStats().pinnedBytes(), read("cache.pinned", "cache", "budgeted"));
    assertNull(registry.find("refkit.cache.gets").tag("cache", "budgeted").meter());
  }

  @Test
  void theTotalsShowHowTheHeapIsDivided() {
    new SoftCacheMetrics().bindTo(registry);
    var cache = SoftCache.<Integer, byte[]>builder().name("large").build();
    cache.put(1, new byte[1 << 20]);
    cache.cleanUp();
    long max = read("memory.max");
    assertEquals(Runtime.getRuntime().maxMemory(), max);
    Threads.until(() -> read("memory.used") >= 1 << 20);
    for (String part : List.of("memory.allowance", "memory.application")) {
      assertTrue(read(part) > 0 && read(part) < max, part);
    }
    var limits = registry.get("refkit.memory.limited").gauges();
    assertEquals(1, limits.stream().mapToDouble(Gauge::value).sum());
    Reference.reachabilityFence(cache);
  }

  @Test
  void aBusShowsItsStateAndItsQueue() {
    InvalidationBus bus =
        TransportBus.start(
            receiver -> {
              throw new IOException("refused");
            },
            "shop",
            Duration.ofHours(1));
    try (Logs quiet = new Logs();
        bus) {
      new InvalidationBusMetrics(bus).bindTo(registry);
      assertEquals(1, read("bus.state", "channel", "shop", "state", "disconnected"));
      assertEquals(0, read("bus.state", "state", "connected"));
      SoftCache.builder().name("shared").invalidateThrough(bus).build().invalidate(1);
      assertEquals(1, read("bus.queued"));
      assertEquals(0, read("bus.sent"));
    }
    assertEquals(1, read("bus.state", "state", "closed"));
    Reference.reachabilityFence(bus);
  }

  @Test
  void theCostOfAMissIsATime() {
    new SoftCacheMetrics().bindTo(registry);
    var cache = SoftCache.<Integer, Integer>builder().name("slow").build();
    for (int key = 0; key < 40; key++) {
      Integer unused =
          cache.get(
              key,
              same -> {
                Threads.spin(MILLISECONDS.toNanos(2));
                return same;
              });
    }
    double millis =
        registry.get("refkit.cache.miss.cost").tag("cache", "slow").timeGauge().value(MILLISECONDS);
    assertTrue(millis > 1 && millis < 10_000, millis + " ms");
    Reference.reachabilityFence(cache);
  }

  @Test
  void aClearedRegistryFillsAgain() {
    new SoftCacheMetrics().bindTo(registry);
    var first = used("again");
    registry.clear();
    var second = used("again");
    assertEquals(4, read("cache.size", "cache", "again"));
    Reference.reachabilityFence(List.of(first, second));
  }

  @Test
  void metersKeepNoCacheAliveAndTheLibraryNoRegistry() {
    Fork.of(MetricsTest.class, 64).run();
  }

  public static void main(String[] args) {
    MetricsTest test = new MetricsTest();
    new SoftCacheMetrics().bindTo(test.registry);
    System.gc(); // the binder is gone, and its work goes on
    var kept = used("twin");
    var dropped = used("twin");
    assertEquals(4, test.read("cache.size", "cache", "twin"));
    assertEquals(4, test.read("cache.gets", "cache", "twin", "result", "hit"));
    Reference.reachabilityFence(dropped);
    dropped = null;
    Heap.collectUntil(() -> test.read("cache.size", "cache", "twin") == 2);
    assertEquals("1", kept.getIfPresent(1));
    assertEquals(5, test.read("cache.gets", "cache", "twin", "result", "hit"));

    MeterRegistry other = new SimpleMeterRegistry();
    new SoftCacheMetrics().bindTo(other);
    WeakReference<MeterRegistry> registry = new WeakReference<>(other);
    other = null;
    Heap.collectUntil(() -> registry.refersTo(null));
    Reference.reachabilityFence(kept);
  }

  @Test
  void aCleanerItsBudgetAndItsHandlerAreShown() {
    SimulatedCollector collector = new SimulatedCollector();
    var cleaner =
        ResourceCleaner.builder().handler(collector.handler()).leakListener(l -> {}).build();
    ResourceBudget budget = ResourceBudget.ofBytes(100);
    new ResourceCleanerMetrics(cleaner, "files").bindTo(registry);
    new RefHandlerMetrics(collector.handler(), "test").bindTo(registry);
    new BudgetMetrics(budget, "native").bindTo(registry);

    cleaner.manage("closed", name -> {}).close();
    collector.release(cleaner.manage("leaked", name -> {}));
    Object owner = new Object();
    cleaner.register(owner, () -> {});
    collector.release(owner);
    collector.collect();
    try (Handle<String> open = cleaner.allocate(budget, 40, () -> "open", name -> {})) {
      assertEquals(4, read("cleaner.registered", "cleaner", "files"));
      assertEquals(1, read("cleaner.open"));
      assertEquals(1, read("cleaner.cleaned"));
      assertEquals(2, read("cleaner.collected"));
      assertEquals(2, read("cleaner.leaked"));
      assertEquals(0, read("cleaner.backlog"));
      assertEquals(2, read("handler.delivered", "handler", "test", "kind", "phantom"));
      assertEquals(0, read("handler.delivered", "kind", "soft"));
      assertEquals(40, read("budget.used", "budget", "native", "kind", "resource"));
      assertEquals(100, read("budget.limit", "budget", "native"));
    }
    Reference.reachabilityFence(List.of(cleaner, budget, collector));
  }
}
