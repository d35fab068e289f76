package io.refkit.cache;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.AsyncCache;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.LoadingCache;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Scenarios;
import io.refkit.testkit.Threads;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Work that is pending, or has ended, holds no more memory than the heap has. */
@SuppressWarnings({"FutureReturnValueIgnored", "CheckReturnValue"}) // only survival counts
class LoadMemoryTest {
  private static final int HEAP_MEGABYTES = 48;
  private static final int LARGE = 100_000;

  /** So many large objects are twice the heap. */
  private static final int COUNT = 2 * (HEAP_MEGABYTES << 20) / LARGE;

  @ParameterizedTest
  @ValueSource(strings = {"notifications", "loads", "refreshes", "futures"})
  void scenario(String name) {
    Fork.of(LoadMemoryTest.class, HEAP_MEGABYTES).run(name);
  }

  public static void main(String[] args) throws Exception {
    Scenarios.run(LoadMemoryTest.class, args);
  }

  private static void takeAWhile() {
    LockSupport.parkNanos(MILLISECONDS.toNanos(20));
  }

  private static String largeKey(int id) {
    return "k".repeat(LARGE) + id;
  }

  static void notifications() {
    Cache<String, String> cache =
        SoftCache.builder().removalListener((key, value, cause) -> takeAWhile()).build();
    for (int id = 0; id < COUNT; id++) {
      cache.put(largeKey(id), "value");
      cache.invalidateAll();
    }
  }

  static void loads() {
    try (Logs logs = new Logs()) {
      AsyncCache<String, String> cache = SoftCache.builder().buildAsync();
      CountDownLatch behind = new CountDownLatch(1);
      for (int id = 0; id < COUNT; id++) {
        cache.get(
            largeKey(id),
            key -> {
              Threads.pass(behind);
              takeAWhile();
              return null;
            });
        if (!logs.containing("pending jobs").isEmpty()) {
          behind.countDown();
        }
      }
      assertEquals(1, logs.containing("pending jobs").size());
    }
  }

  static void refreshes() {
    try (Logs logs = new Logs()) {
      AtomicLong clock = new AtomicLong();
      List<Runnable> stuck = new ArrayList<>();
      LoadingCache<Integer, byte[]> cache =
          SoftCache.builder()
              .ticker(clock::get)
              .executor(stuck::add)
              .refreshAfterWrite(Duration.ofNanos(1))
              .build(key -> new byte[LARGE]);
      for (int key = 0; key < COUNT; key++) {
        cache.get(key);
        clock.addAndGet(2);
        cache.get(key);
      }
      assertEquals(1, logs.containing("refreshes are postponed").size());
      stuck.forEach(Runnable::run);
      stuck.clear();
      cache.put(0, new byte[1]);
      clock.addAndGet(2);
      cache.get(0);
      assertTrue(!stuck.isEmpty(), "refreshes start again");
    }
  }

  /** As the futures of some clients do, it keeps its request. */
  private static final class Call extends CompletableFuture<String> {
    @SuppressWarnings("unused")
    final byte[] request = new byte[LARGE];
  }

  static void futures() {
    AsyncCache<Integer, String> cache =
        SoftCache.builder().strongValues().maximumSize(3 * COUNT).buildAsync();
    for (int key = 0; key < 3 * COUNT; key += 3) {
      Call loaded = new Call();
      Call put = new Call();
      Call ready = new Call();
      ready.complete("ready");
      cache.get(key, (same, on) -> loaded);
      cache.put(key + 1, put);
      cache.put(key + 2, ready);
      loaded.complete("loaded");
      put.complete("put");
    }
    assertEquals(3 * COUNT, cache.synchronous().estimatedSize());
  }
}
