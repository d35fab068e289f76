package io.refkit.cache;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Expiry;
import com.github.benmanes.caffeine.cache.LoadingCache;
import io.refkit.core.SimulatedCollector;
import io.refkit.testkit.Threads;
import java.lang.ref.Reference;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;

/**
 * Each test stops an operation at the one point where a guard matters, by a key, a ticker or an
 * expiry that runs the competing operation.
 */
class RacesTest {
  private final Trap trap = new Trap();
  private final AtomicLong time = new AtomicLong();
  private final List<Runnable> queued = new ArrayList<>();

  /** Runs an action once, at the next call. */
  private static final class Trap {
    private final AtomicReference<Runnable> action = new AtomicReference<>();

    void during(Runnable operation, Runnable competitor) {
      action.set(competitor);
      operation.run();
      assertNull(action.get(), "the operation never reached the point of the race");
    }

    void spring() {
      Runnable once = action.getAndSet(null);
      if (once != null) {
        once.run();
      }
    }
  }

  /** All have one hash, so that a search compares them. */
  private record Key(int id, Trap trap) {
    @Override
    public boolean equals(Object other) {
      trap.spring();
      return other instanceof Key key && key.id == id;
    }

    @Override
    public int hashCode() {
      return 7;
    }
  }

  private Key key(int id) {
    return new Key(id, trap);
  }

  private void runQueued() {
    while (!queued.isEmpty()) {
      queued.remove(0).run();
    }
  }

  private long now() {
    trap.spring();
    return time.get();
  }

  private Cache<Integer, String> livingTenSeconds() {
    return SoftCache.builder().ticker(this::now).expireAfterWrite(10, SECONDS).build();
  }

  @Test
  void aRefreshThatBeginsInsideAPutEndsWithIt() {
    AtomicInteger loads = new AtomicInteger();
    LoadingCache<Key, String> cache =
        SoftCache.builder().executor(queued::add).build(key -> "load " + loads.incrementAndGet());
    cache.refresh(key(2));
    trap.during(() -> cache.put(key(1), "put"), () -> cache.refresh(key(1)));
    assertEquals(Set.of(key(2)), cache.policy().refreshes().keySet());

    CompletableFuture<String> later = cache.refresh(key(1));
    runQueued();
    assertEquals(later.join(), cache.getIfPresent(key(1)));
  }

  @Test
  void aRefreshThatEndsInsideAnInvalidationLeavesNothing() {
    LoadingCache<Key, String> cache = SoftCache.builder().executor(queued::add).build(key -> "old");
    cache.refresh(key(1));
    trap.during(() -> cache.invalidate(key(1)), this::runQueued);
    assertNull(cache.getIfPresent(key(1)));
  }

  @Test
  void aValueThatIsCollectedBeforeItIsInTheTableLeavesNoEntry() {
    SimulatedCollector gc = new SimulatedCollector();
    Expiry<Integer, Object> expiry =
        Expiry.creating(
            (key, value) -> {
              trap.spring();
              return Duration.ofDays(1);
            });
    Cache<Integer, Object> cache =
        SoftCache.builder().handler(gc.handler()).expireAfter(expiry).build();
    Object value = new Object();
    trap.during(
        () -> cache.put(1, value),
        () -> {
          gc.release(value);
          gc.exhaustHeap();
        });
    assertEquals(0, cache.estimatedSize());
    Invariants.checkNow(cache);
  }

  @Test
  void aPeekFindsTheSuccessorOfAnEntryThatWasReplacedInTime() {
    Cache<Integer, String> cache = livingTenSeconds();
    cache.put(1, "old");
    time.set(SECONDS.toNanos(9));
    trap.during(
        () -> assertEquals("new", cache.policy().getIfPresentQuietly(1)),
        () -> {
          cache.put(1, "new");
          time.set(SECONDS.toNanos(11));
        });
  }

  @Test
  void aReadFindsTheSuccessorOfAClaimedEntryThatWasReplacedInTime() {
    Cache<Integer, String> cache = livingTenSeconds();
    cache.put(1, "old");
    time.set(SECONDS.toNanos(9));
    CountDownLatch claimed = new CountDownLatch(1);
    CountDownLatch proceed = new CountDownLatch(1);
    var compute =
        Threads.start(
            () ->
                cache
                    .asMap()
                    .compute(
                        1,
                        (key, old) -> {
                          claimed.countDown();
                          Threads.pass(proceed);
                          return "new";
                        }));
    Threads.pass(claimed);
    trap.during(
        () -> assertEquals("new", cache.getIfPresent(1)),
        () -> {
          proceed.countDown();
          compute.join();
          time.set(SECONDS.toNanos(11));
        });
  }

  @Test
  void aConditionalWriteSeesAnOverwriteInPlace() {
    Cache<Integer, String> cache =
        SoftCache.builder()
            .strongValues()
            .maximumSize(10)
            .weigher(
                (key, value) -> {
                  trap.spring();
                  return 100;
                })
            .build();
    cache.put(1, "a");
    trap.during(() -> assertFalse(cache.asMap().replace(1, "a", "b")), () -> cache.put(1, "c"));
    assertEquals("c", cache.getIfPresent(1));
  }

  @Test
  void aRemovalByValueSeesAnOverwriteInPlace() {
    Cache<Integer, String> cache = SoftCache.builder().strongValues().maximumSize(10).build();
    cache.put(1, "a");
    cache
        .asMap()
        .values()
        .removeIf(
            value -> {
              cache.put(1, "c");
              return value.equals("a");
            });
    assertEquals("c", cache.getIfPresent(1));
  }

  @Test
  void aLeasedValueThatExpiresBeforeItIsInTheTableIsReleasedWithItsLease() {
    List<String> released = new ArrayList<>();
    try (LeasingCache<Integer, String> cache =
        SoftCache.<Integer, String>builder()
            .ticker(time::get)
            .expireAfter(Expiry.creating((key, value) -> Duration.ZERO))
            .buildLeasing(key -> "value", released::add)) {
      try (Lease<String> lease = cache.lease(1)) {
        assertEquals(0, cache.estimatedSize());
        assertEquals("value", lease.get());
        assertEquals(List.of(), released);
      }
      assertEquals(List.of("value"), released);
    }
  }

  @Test
  void aRefreshFromTheOldValueDoesNotUndoAnOverwriteInPlace() {
    LoadingCache<Key, String> cache =
        SoftCache.builder()
            .strongValues()
            .maximumSize(10)
            .keyWeigher(key -> 16)
            .executor(queued::add)
            .build(key -> "refreshed");
    Key key = key(1);
    cache.put(key, "old");
    cache.refresh(key(2));
    trap.during(
        () -> cache.put(key, "put"),
        () -> {
          cache.refresh(key);
          trap.action.set(this::runQueued);
        });
    assertEquals("put", cache.getIfPresent(key));
  }

  @Test
  void aNewDeadlineReachesAnEntryThatIsEvictedWhileInUse() {
    Cache<Integer, Object> cache =
        SoftCache.<Integer, Object>builder()
            .ticker(this::now)
            .executor(Runnable::run)
            .maximumSize(1)
            .keepWhileInUse()
            .expireAfter(Expiry.creating((key, value) -> Duration.ofDays(1)))
            .build();
    Object held = new Object();
    cache.put(1, held);
    trap.during(
        () -> cache.policy().expireVariably().orElseThrow().setExpiresAfter(1, 5, SECONDS),
        () -> cache.policy().eviction().orElseThrow().setMaximum(0));
    assertEquals(held, cache.policy().getIfPresentQuietly(1));
    time.set(SECONDS.toNanos(6));
    assertNull(cache.getIfPresent(1));
    Reference.reachabilityFence(held);
  }
}
