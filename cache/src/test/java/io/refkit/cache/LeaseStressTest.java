package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.cache.Resources.Resource;
import io.refkit.core.RefHandler;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Heap;
import io.refkit.testkit.Scenarios;
import io.refkit.testkit.Threads;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledForJreRange;
import org.junit.jupiter.api.condition.JRE;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Real files, threads and collectors. */
class LeaseStressTest {
  private static final int FILES = 1000;
  private static final int CAP = 16;

  @Test
  void platformThreads(@TempDir Path folder) throws Exception {
    serve(folder, Executors.newCachedThreadPool(), 8, 10_000, true);
  }

  @Test
  void moreThreadsThanRoomAndNoInvalidation(@TempDir Path folder) throws Exception {
    serve(folder, Executors.newCachedThreadPool(), 40, 1000, false);
  }

  @ParameterizedTest
  @ValueSource(ints = {8, 500})
  @EnabledForJreRange(min = JRE.JAVA_21)
  void virtualThreads(int threads, @TempDir Path folder) throws Exception {
    serve(folder, Threads.virtual(), threads, 80_000 / threads, true);
  }

  /** Without invalidation each channel locks its file, which fails if the file is open twice. */
  @SuppressWarnings("ThreadPriorityCheck") // a yield makes leases overlap on few cores
  private static void serve(
      Path folder, ExecutorService executor, int threads, int reads, boolean invalidates)
      throws Exception {
    for (int file = 0; file < FILES; file++) {
      Files.write(folder.resolve("f" + file), ByteBuffer.allocate(4).putInt(file).array());
    }
    AtomicInteger open = new AtomicInteger();
    AtomicInteger mostOpen = new AtomicInteger();
    LeasingCache<Integer, FileChannel> files =
        SoftCache.<Integer, FileChannel>builder()
            .maximumSize(CAP)
            .buildLeasing(
                file -> {
                  mostOpen.accumulateAndGet(open.incrementAndGet(), Math::max);
                  FileChannel channel = FileChannel.open(folder.resolve("f" + file));
                  if (!invalidates) {
                    channel.lock(0, 4, true);
                  }
                  return channel;
                },
                channel -> {
                  channel.close();
                  open.decrementAndGet();
                });
    List<Callable<Integer>> readers = new ArrayList<>();
    for (int thread = 0; thread < threads; thread++) {
      Random random = new Random(thread);
      readers.add(
          () -> {
            for (int i = 0; i < reads; i++) {
              int file = random.nextInt(random.nextBoolean() ? CAP : FILES);
              try (Lease<FileChannel> lease = files.lease(file)) {
                if (i % 8 == 0) {
                  Thread.yield();
                }
                if (invalidates && i % 50 == 0) {
                  files.invalidate(random.nextInt(CAP));
                }
                ByteBuffer bytes = ByteBuffer.allocate(4);
                lease.get().read(bytes, 0);
                assertEquals(file, bytes.getInt(0));
              }
            }
            return reads;
          });
    }
    try (files) {
      for (Future<Integer> reader : executor.invokeAll(readers)) {
        assertEquals(reads, reader.get());
      }
    } finally {
      executor.shutdown();
    }
    assertEquals(CAP, mostOpen.get());
    assertEquals(0, open.get());
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 40})
  void aBudgetHoldsUnderLoad(int sizes) {
    MemoryBudget budget = MemoryBudget.ofBytes(40);
    Map<Object, Integer> leased = Collections.synchronizedMap(new HashMap<>());
    AtomicInteger open = new AtomicInteger();
    AtomicInteger mostOpen = new AtomicInteger();
    try (LeasingCache<Integer, Integer> cache =
        SoftCache.<Integer, Integer>builder()
            .budget(budget)
            .weigher((key, weight) -> weight)
            .buildLeasing(
                key -> {
                  int weight = sizes == 1 ? 10 : key % sizes;
                  mostOpen.accumulateAndGet(open.addAndGet(weight), Math::max);
                  return weight;
                },
                weight -> open.addAndGet(-weight))) {
      Threads.race(
          8,
          thread -> {
            Random random = new Random(thread);
            for (int i = 0; i < 3000; i++) {
              int key = random.nextInt(50);
              try (Lease<Integer> lease = cache.lease(key)) {
                leased.put(lease, key);
                long bytes;
                synchronized (leased) {
                  bytes =
                      leased.values().stream()
                          .distinct()
                          .mapToInt(each -> sizes == 1 ? 10 : each % sizes)
                          .sum();
                }
                leased.remove(lease);
                assertTrue(bytes <= 40, () -> bytes + " bytes are leased");
              }
            }
          });
    }
    assertTrue(sizes > 1 || mostOpen.get() == 40, mostOpen::toString);
    assertEquals(0, open.get());
    assertEquals(0, budget.used());
  }

  @ParameterizedTest
  @ValueSource(strings = {"givesWayToTheApplication", "recoversWhatIsDropped"})
  void onTheRealCollector(String scenario) {
    Fork.of(LeaseStressTest.class, 128).run(scenario);
  }

  public static void main(String[] args) throws ReflectiveOperationException {
    Scenarios.run(LeaseStressTest.class, args);
  }

  static void givesWayToTheApplication() {
    AtomicInteger open = new AtomicInteger();
    try (LeasingCache<Integer, byte[]> cache =
            SoftCache.<Integer, byte[]>builder()
                .buildLeasing(
                    key -> {
                      byte[] value = new byte[50_000];
                      open.incrementAndGet();
                      return value;
                    },
                    value -> {
                      value[0] = 1;
                      open.decrementAndGet();
                    });
        Lease<byte[]> held = cache.lease(-1)) {
      for (int key = 0; key < 10_000; key++) { // four times the heap
        cache.lease(key).close();
      }
      int before = open.get();
      assertTrue(before > 100, () -> "kept only " + before);
      List<Object> application = new ArrayList<>();
      for (int step = 0; step < 16; step++) {
        application.add(Heap.take(0.052));
        System.gc();
        SoftCaches.all(); // decides now
        Threads.until(() -> RefHandler.shared().stats().backlog() == 0);
      }
      Heap.collectUntil(() -> open.get() < before * 3 / 4);
      assertEquals(0, held.get()[0]);
      Reference.reachabilityFence(application);
    }
    assertEquals(0, open.get());
  }

  static void recoversWhatIsDropped() {
    Resources resources = new Resources();
    new Owner(resources).leak();
    Heap.collectUntil(() -> resources.open.get() == 0 && SoftCaches.all().isEmpty());
    assertEquals(3, resources.all.size());
    resources.assertAllReleasedOnce();
  }

  /** Its cache's loader refers to it. */
  private static final class Owner {
    private final Resources resources;
    private final LeasingCache<Integer, Resource> cache;

    Owner(Resources resources) {
      this.resources = resources;
      this.cache = SoftCache.builder().buildLeasing(this::load, resources::release);
    }

    private Resource load(int key) {
      return resources.open(key);
    }

    void leak() {
      cache.lease(1).close();
      assertFalse(cache.lease(2).get().released);
      assertFalse(cache.lease(3).get().released);
      cache.invalidate(3);
    }
  }
}
