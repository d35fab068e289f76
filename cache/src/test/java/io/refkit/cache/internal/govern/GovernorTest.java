package io.refkit.cache.internal.govern;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.cache.internal.govern.Governed.Touch;
import io.refkit.core.RefHandler;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.sensor.HeapSample;
import io.refkit.core.internal.sensor.HeapSample.Quality;
import io.refkit.core.internal.sensor.HeapSensor;
import io.refkit.core.internal.sensor.MemoryPool;
import io.refkit.core.internal.sensor.ProcessMemory;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Threads;
import java.lang.ref.Reference;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** A governor of its own, with a scripted sensor and clock, in a heap of 1,000 MB. */
class GovernorTest {
  private static final long MB = 1 << 20;
  private static final long HEAP = 1000 * MB;

  private final RefHandler handler = RefHandler.builder().manual().build();
  private final Pipeline pipeline = Pipeline.of(handler);
  private final Sensor sensor = new Sensor();
  private long now;
  private final Governor governor = new Governor(() -> now, () -> sensor, HEAP);

  @AfterEach
  void close() {
    handler.close();
  }

  private static final class Sensor implements HeapSensor {
    final List<HeapSample> samples = new ArrayList<>();
    long limit = Long.MAX_VALUE;
    long nonHeap;
    long committed = 20 * MB;
    long direct;
    long cachedDirect;
    boolean fixedOldPool;
    boolean commitsForGarbage = true;
    int collections;

    @Override
    public HeapSample first() {
      return new HeapSample(0, HEAP, Quality.LOOSE);
    }

    @Override
    public boolean hasFixedOldPool() {
      return fixedOldPool;
    }

    @Override
    public boolean commitsForGarbage() {
      return commitsForGarbage;
    }

    @Override
    public long softMillisPerMegabyte() {
      return 1000;
    }

    @Override
    public long softAgeHeap() {
      return HEAP;
    }

    @Override
    public long softMaxHeap() {
      return HEAP;
    }

    @Override
    public MemoryPool direct() {
      return new MemoryPool(direct, HEAP);
    }

    @Override
    public ProcessMemory process() {
      return new ProcessMemory(limit, committed + nonHeap + direct, committed, nonHeap, direct);
    }

    @Override
    public void collect() {
      collections++;
      direct = cachedDirect;
    }

    @Override
    public List<HeapSample> poll() {
      List<HeapSample> taken = List.copyOf(samples);
      samples.clear();
      return taken;
    }

    @Override
    public void listen(Runnable cue) {}

    @Override
    public void stopListening() {}

    @Override
    public long pollNanos() {
      return MILLISECONDS.toNanos(1000);
    }
  }

  /** Holds entries of one size, and asks and evicts as a real cache does. */
  private final class Cache implements Governed {
    final Quota quota;
    final long entryBytes;
    boolean direct;
    long entries;
    long inserts;
    int reads;
    int notifications;
    boolean outOfMemory;
    final List<Touch> touches = new ArrayList<>();

    Cache(long entryBytes, Budget budget) {
      this.entryBytes = entryBytes;
      this.quota = governor.join(this, budget, pipeline);
      quota.markUsed();
    }

    Cache(long entryBytes) {
      this(entryBytes, Budget.NONE);
    }

    Amounts held() {
      long bytes = entries * entryBytes;
      return new Amounts(bytes, 0, direct ? bytes : 0, 0);
    }

    void insert(int count) {
      for (int i = 0; i < count; i++) {
        entries++;
        inserts++;
        if (direct) {
          sensor.direct += entryBytes;
          sensor.cachedDirect = entries * entryBytes;
        }
        quota.markUsed();
        if (!held().fitsIn(quota.granted()) && quota.shouldAsk(inserts * entryBytes, inserts)) {
          quota.request(counters());
        }
        evict();
      }
    }

    void evict() {
      while (!held().fitsIn(quota.granted())) {
        entries--;
      }
    }

    Usage counters() {
      long evicted = inserts - entries;
      return new Usage(
          entries,
          held(),
          0,
          Long.MAX_VALUE,
          new Usage.Removals(evicted, 0, 0, direct ? evicted * entryBytes : 0, 0),
          new Usage.Traffic(inserts * entryBytes, inserts, 0, 0, 0, 0));
    }

    @Override
    public Usage usage() {
      reads++;
      return counters();
    }

    @Override
    public void quotaChanged() {
      if (outOfMemory) {
        throw new OutOfMemoryError("scripted");
      }
      notifications++;
      evict();
    }

    @Override
    public void touchValues(Touch touch) {
      touches.add(touch);
    }
  }

  private static void assertNear(long expected, long actual, long tolerance) {
    assertTrue(Math.abs(actual - expected) <= tolerance, actual + " is not near " + expected);
  }

  private void tick(int seconds) {
    for (int i = 0; i < seconds; i++) {
      now += MILLISECONDS.toNanos(1000);
      pipeline.drive();
    }
  }

  private void collect(long application) {
    long used = application * MB + governor.totals().held();
    sensor.samples.add(new HeapSample(used, HEAP, Quality.EXACT));
    tick(1);
  }

  @Test
  void aCacheFillsWhatTheApplicationLeavesAndShrinksWhileIdle() {
    Cache cache = new Cache(MB);
    cache.insert(2000);
    assertNear(700, cache.entries, 1);
    assertEquals(Limit.HEAP, cache.quota.limitedBy());
    tick(5);
    collect(300);
    assertNear(400, cache.entries, 1);
    assertEquals(300 * MB, governor.totals().application());
  }

  @Test
  void racingCallersCreateOneSensor() {
    AtomicInteger created = new AtomicInteger();
    Governor[] racing = new Governor[1];
    Thread second = new Thread(() -> racing[0].refresh());
    racing[0] =
        new Governor(
            () -> 0,
            () -> {
              if (created.incrementAndGet() == 1) {
                second.start();
                Threads.until(() -> second.getState() == Thread.State.BLOCKED || !second.isAlive());
              }
              return sensor;
            },
            HEAP);
    racing[0].refresh();
    Threads.until(() -> !second.isAlive());
    assertEquals(1, created.get());
  }

  @Test
  void membersShareTheirBudget() {
    Budget budget = new Budget(100 * MB, null);
    Cache first = new Cache(MB / 8, budget);
    Cache second = new Cache(MB / 8, budget);
    for (int round = 0; round < 100; round++) {
      first.insert(50);
      second.insert(50);
      assertTrue(first.entries + second.entries <= 800);
    }
    assertTrue(Math.min(first.entries, second.entries) > 200);
    assertEquals(Limit.BUDGET, second.quota.limitedBy());
    assertEquals((first.entries + second.entries) * MB / 8, governor.usedOf(budget));
  }

  @Test
  void idleCachesAreNeitherReadNorNotified() {
    List<Cache> idle = Stream.generate(() -> new Cache(1000)).limit(200).toList();
    idle.forEach(cache -> cache.insert(5));
    tick(5);
    idle.forEach(cache -> cache.reads = cache.notifications = 0);
    Cache busy = new Cache(MB);
    for (int round = 0; round < 20; round++) {
      busy.insert(100);
      collect(0);
    }
    assertTrue(busy.entries > 650);
    for (Cache cache : idle) {
      assertEquals(0, cache.reads + cache.notifications);
      assertEquals(5, cache.entries);
    }
  }

  @Test
  void decisionsCostAnInsertNoMoreAmongManyCaches() {
    List<Cache> caches = Stream.generate(() -> new Cache(16_384)).limit(1000).toList();
    for (int round = 0; round < 100; round++) {
      caches.forEach(cache -> cache.insert(1));
    }
    int reads = caches.stream().mapToInt(cache -> cache.reads).sum();
    assertTrue(reads < 100_000, reads + " reads for 100,000 inserts");
    assertNear(700, caches.stream().mapToLong(cache -> cache.held().bytes()).sum() / MB, 50);
  }

  @Test
  void aRequestThatAnotherWriterHasMadeNeedlessCostsNoEntries() {
    List<Cache> others = Stream.generate(() -> new Cache(1)).limit(3000).toList();
    Cache cache = new Cache(MB / 8);
    tick(1);
    cache.insert(1);
    Usage stale = cache.counters();
    cache.insert(10);
    assertTrue(cache.quota.request(stale));
    cache.insert(100);
    assertEquals(111, cache.entries);
    Reference.reachabilityFence(others);
  }

  @Test
  void theFirstDirectBufferAmongManyCachesIsKept() {
    List<Cache> others = Stream.generate(() -> new Cache(1)).limit(3000).toList();
    Cache cache = new Cache(1000);
    tick(1);
    cache.direct = true;
    cache.insert(10);
    assertEquals(10, cache.entries);
    Reference.reachabilityFence(others);
  }

  @Test
  void anEntryThatCannotFitCostsNoCacheAnything() {
    Cache full = new Cache(MB);
    full.insert(1000);
    Cache other = new Cache(900 * MB);
    tick(1);
    long before = full.entries;
    other.entries = 1;
    Usage with = other.counters();
    other.entries = 0;
    assertFalse(other.quota.admit(with, with.held()));
    assertNear(before, full.entries, 10);
  }

  @Test
  void valuesAreTouchedBeforeTheJvmWouldClearThem() {
    Cache cache = new Cache(MB);
    cache.insert(600);
    tick(1);
    int sinceTouch = 0;
    for (int second = 0; second < 3000; second++) { // 400 MB are free, so they live for 400 s
      int before = cache.touches.size();
      collect(0);
      sinceTouch = cache.touches.size() > before ? 0 : sinceTouch + 1;
      assertTrue(sinceTouch < 200);
    }
    assertTrue(cache.touches.size() < 50 && !cache.touches.contains(Touch.READ_AND_HOLD));
  }

  @Test
  void valuesAreHeldThroughALongIntervalUntilItsCollection() {
    Cache cache = new Cache(MB);
    cache.insert(600);
    tick(3000);
    assertEquals(List.of(Touch.READ_AND_HOLD), cache.touches);
    collect(0);
    assertEquals(List.of(Touch.READ_AND_HOLD, Touch.READ), cache.touches);
    tick(3000);
    assertEquals(List.of(Touch.READ_AND_HOLD, Touch.READ, Touch.READ_AND_HOLD), cache.touches);
  }

  @Test
  void pinsLeaveMoreOfAFixedOldPool() {
    Cache cache = new Cache(MB);
    cache.insert(1000);
    assertNear(110, cache.quota.pinLimit() / MB, 1);
    sensor.fixedOldPool = true;
    tick(1);
    assertNear(50, cache.quota.pinLimit() / MB, 1);
  }

  @Test
  void aContainerThatFitsTheHeapChangesNothing() {
    sensor.limit = 1500 * MB;
    sensor.nonHeap = 200 * MB;
    try (Logs logs = new Logs()) {
      Cache cache = new Cache(MB);
      cache.insert(2000);
      tick(3);
      assertEquals(Limit.HEAP, cache.quota.limitedBy());
      assertTrue(cache.entries >= 699);
      assertEquals(List.of(), logs.containing("container"));
    }
  }

  @Test
  void aContainerThatDoesNotFitItIsTheLimitAndIsReportedOnce() {
    sensor.limit = 1200 * MB;
    sensor.nonHeap = 200 * MB;
    try (Logs logs = new Logs()) {
      Cache cache = new Cache(MB);
      for (int round = 0; round < 10; round++) {
        cache.insert(200);
        tick(1);
      }
      assertEquals(Limit.CONTAINER, cache.quota.limitedBy());
      assertNear(205, cache.entries, 5);
      assertEquals(1, logs.containing("container").size());
      assertEquals(1, logs.containing("Set -Xmx780m").size(), logs.containing("Set").toString());
    }
  }

  @Test
  void cachesStopGrowingWhereTheProcessReachesItsLimit() {
    sensor.limit = 1200 * MB;
    sensor.nonHeap = 200 * MB;
    Cache cache = new Cache(MB);
    cache.insert(50);
    sensor.committed = 970 * MB;
    try (Logs unused = new Logs()) {
      tick(1);
      cache.insert(500);
    }
    assertNear(50, cache.entries, 1);
    assertEquals(1, cache.quota.collectorBacklog());
  }

  /**
   * Turns a cache over beside 200 MB outside the heap, while each step leaves 10 MB more in the old
   * generation. Returns the most megabytes that were in use.
   */
  private long promote(long limitMegabytes, int steps, boolean freed) {
    sensor.limit = limitMegabytes * MB;
    sensor.nonHeap = 200 * MB;
    Cache cache = new Cache(MB);
    long old = 0;
    long most = 0;
    try (Logs unused = new Logs()) {
      cache.insert(300);
      for (int step = 0; step < steps; step++) {
        int collections = sensor.collections;
        old += 10;
        most = Math.max(most, cache.entries + old);
        sensor.samples.add(new HeapSample((cache.entries + old) * MB, HEAP, Quality.BOUND));
        now += MILLISECONDS.toNanos(100);
        cache.insert(10);
        if (freed && sensor.collections > collections) {
          assertEquals(1, cache.quota.collectorBacklog());
          old = 0;
          sensor.samples.add(new HeapSample(cache.entries * MB, HEAP, Quality.EXACT));
        }
      }
    }
    return most;
  }

  @Test
  void oldGarbageIsCollectedBeforeAMarkingCycleGrowsTheHeapOutOfTheContainer() {
    long most = promote(1200, 200, true);
    long fitting = 822;
    assertTrue(most / 0.6 < fitting, most + " MB in use");
    assertNear(9, sensor.collections, 1);
  }

  @Test
  void aCollectionThatFreedNothingIsNotRepeated() {
    promote(1200, 50, false);
    assertEquals(1, sensor.collections);
  }

  @Test
  void oldGarbageIsLeftToTheCollectorWhereTheHeapFits() {
    promote(1500, 30, true);
    assertEquals(0, sensor.collections);
  }

  @Test
  void oldGarbageIsLeftToTheCollectorWhereTheWholeHeapIsCommitted() {
    sensor.committed = HEAP;
    promote(1200, 70, true);
    assertEquals(0, sensor.collections);
  }

  @Test
  void oldGarbageIsLeftToACollectorThatDoesNotCommitForIt() {
    sensor.commitsForGarbage = false;
    promote(1200, 50, true);
    assertEquals(0, sensor.collections);
  }

  @Test
  void evictedDirectBuffersAreCollectedBeforeTheyFillTheContainer() {
    sensor.limit = 1400 * MB;
    sensor.committed = HEAP;
    Cache cache = new Cache(MB);
    cache.direct = true;
    try (Logs unused = new Logs()) {
      for (int i = 0; i < 3000; i++) {
        now += MILLISECONDS.toNanos(5);
        cache.insert(1);
        assertTrue(sensor.process().resident() < sensor.limit);
      }
    }
    assertEquals(Limit.CONTAINER, cache.quota.limitedBy());
    assertTrue(cache.entries > 100 && sensor.collections < 50, sensor.collections + " collections");
  }

  @Test
  void withoutAContainerTheJvmCollectsThem() {
    Cache cache = new Cache(MB);
    cache.direct = true;
    cache.insert(990);
    assertEquals(Limit.DIRECT_MEMORY, cache.quota.limitedBy());
    assertEquals(0, sensor.collections);
  }

  @Test
  void aCacheThatAFullHeapKeptFromBeingNotifiedDoesNotGoIdle() {
    Cache cache = new Cache(1000);
    cache.insert(5);
    cache.outOfMemory = true;
    tick(5);
    cache.outOfMemory = false;
    cache.notifications = 0;
    tick(1);
    assertTrue(cache.notifications > 0);
  }
}
