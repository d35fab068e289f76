package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertInstanceOf;
import static org.junit.jupiter.api.Assertions.assertNotSame;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.CacheLoader;
import io.refkit.cache.Resources.Resource;
import io.refkit.core.SimulatedCollector;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Threads;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** When values are released, and what becomes of failures. */
class LeaseTest {
  private final SimulatedCollector gc = new SimulatedCollector();
  private final Resources resources = new Resources();
  private final AtomicLong time = new AtomicLong();

  private SoftCache.Builder<Integer, Resource> builder() {
    return SoftCache.<Integer, Resource>builder().handler(gc.handler()).recordStats();
  }

  private LeasingCache<Integer, Resource> build(SoftCache.Builder<Integer, Resource> builder) {
    return builder.buildLeasing(resources::open, resources::release);
  }

  @AfterEach
  void nothingIsLeft() {
    resources.assertAllReleasedOnce();
  }

  @Test
  void leasesShareOneValueWhichOutlivesThem() {
    try (var cache = build(builder())) {
      try (var one = cache.lease(1);
          var two = cache.lease(1)) {
        assertSame(one.get(), two.get());
      }
      assertEquals(List.of(1), resources.openKeys());
      assertEquals(1, cache.estimatedSize());
      assertEquals(1, cache.stats().hitCount());
      assertEquals(1, cache.stats().missCount());
      assertEquals(1, cache.stats().loadSuccessCount());
    }
  }

  @Test
  void closingTwiceEndsOneLease() {
    try (var cache = build(builder());
        var kept = cache.lease(1)) {
      var lease = cache.lease(1);
      cache.invalidate(1);
      Threads.race(4, thread -> lease.close());
      assertFalse(kept.get().released);
      assertThrows(IllegalStateException.class, lease::get);
    }
  }

  @Test
  void onlyIdleValuesAreEvicted() {
    try (var cache = build(builder().maximumSize(3));
        var held = cache.lease(0)) {
      for (int key = 1; key <= 100; key++) {
        cache.lease(key).close();
      }
      assertFalse(held.get().released);
      assertEquals(3, resources.mostOpen.get());
      assertEquals(3, cache.estimatedSize());
      assertEquals(98, cache.stats().evictionCount());
    }
  }

  @Test
  void hotValuesSurviveAScan() {
    try (var cache = build(builder().maximumSize(100))) {
      for (int i = 0; i < 10_000; i++) {
        cache.lease(i % 60).close();
        cache.lease(1000 + i).close();
      }
      assertTrue(cache.stats().hitCount() > 8000, cache.stats()::toString);
    }
  }

  @Test
  void anInvalidatedValueStaysWithItsHolders() {
    try (var cache = build(builder())) {
      var old = cache.lease(1);
      cache.lease(2).close();
      cache.invalidateAll();
      assertEquals(0, cache.estimatedSize());
      assertNotSame(old.get(), cache.use(1, value -> value));
      assertEquals(List.of(1, 1), resources.openKeys());
      old.close();
      assertEquals(List.of(1), resources.openKeys());
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"write", "access", "variable"})
  void anExpiredValueStaysWithItsHolders(String kind) {
    Duration life = Duration.ofMinutes(1);
    var builder = builder().ticker(time::get);
    switch (kind) {
      case "write" -> builder.expireAfterWrite(life);
      case "access" -> builder.expireAfterAccess(life);
      default -> builder.expireAfter(Expiries.creating((key, value) -> life));
    }
    try (var cache = build(builder);
        var old = cache.lease(1)) {
      cache.lease(2).close();
      time.addAndGet(life.toNanos() - 1);
      gc.collect();
      assertEquals(List.of(1, 2), resources.openKeys());
      time.incrementAndGet();
      gc.collect();
      assertEquals(List.of(1), resources.openKeys());
      assertNotSame(old.get(), cache.use(1, value -> value));
      assertFalse(old.get().released);
    }
  }

  @Test
  void aLeaseRenewsTheLifeAfterAccessAndNeverGivesAnExpiredValue() {
    try (var cache = build(builder().ticker(time::get).expireAfterAccess(Duration.ofNanos(10)))) {
      for (int i = 0; i < 5; i++) {
        time.addAndGet(9);
        cache.lease(1).close();
      }
      assertEquals(1, resources.all.size());
      time.addAndGet(10);
      cache.lease(1).close();
      assertEquals(2, resources.all.size());
      assertEquals(1, resources.mostOpen.get());
    }
  }

  @Test
  void closeReleasesIdleValuesNowAndOthersLater() {
    var cache = build(builder());
    cache.lease(1).close();
    try (var held = cache.lease(2)) {
      cache.close();
      cache.close();
      assertEquals(List.of(held.get().key), resources.openKeys());
      assertThrows(IllegalStateException.class, () -> cache.lease(2));
    }
  }

  @Test
  void droppedLeasesAreRecoveredAndLoggedOnceForTheirPlace() {
    try (var logs = new Logs();
        var cache = build(builder())) {
      for (int round = 0; round < 2; round++) {
        for (int key = 0; key < 3; key++) {
          gc.release(cache.lease(key));
        }
        cache.invalidateAll();
        assertEquals(3, resources.open.get());
        gc.collect();
        assertEquals(0, resources.open.get());
      }
      assertTrue(cache.toString().contains("dropped leases: 6"), cache::toString);
      assertEquals(1, logs.containing("LeaseTest.droppedLeases").size());
    }
  }

  @Test
  void aClosedLeaseIsNoLeak() {
    try (var cache = build(builder())) {
      var lease = cache.lease(1);
      lease.close();
      gc.release(lease);
      gc.collect();
      assertTrue(cache.toString().contains("dropped leases: 0"), cache::toString);
    }
  }

  @Test
  void aDroppedCacheReleasesEverything() {
    var cache = build(builder());
    cache.lease(1).close();
    try (var held = cache.lease(2)) {
      gc.release(cache);
      gc.collect();
      assertEquals(List.of(held.get().key), resources.openKeys());
    }
  }

  @Test
  void aFailedLoadHoldsNoRoom() {
    CacheLoader<Integer, Resource> loader =
        key ->
            switch (key) {
              case 1 -> throw new IOException("gone");
              case 2 -> throw new StackOverflowError();
              case 3 -> null;
              default -> resources.open(key);
            };
    try (var cache = builder().maximumSize(1).buildLeasing(loader, resources::release)) {
      assertInstanceOf(
          IOException.class,
          assertThrows(CompletionException.class, () -> cache.lease(1)).getCause());
      assertThrows(StackOverflowError.class, () -> cache.lease(2));
      assertThrows(NoSuchElementException.class, () -> cache.lease(3));
      cache.lease(4, Duration.ZERO).close();
      assertEquals(3, cache.stats().loadFailureCount());
    }
  }

  @Test
  void aValueIsReleasedIfItsWeigherOrExpiryFails() {
    var builder =
        builder()
            .maximumSize(1)
            .weigher((key, value) -> key)
            .expireAfter(
                Expiries.creating((Integer key, Resource value) -> Duration.ofDays(1 / key)));
    try (var cache = build(builder)) {
      assertThrows(IllegalArgumentException.class, () -> cache.lease(-1));
      assertThrows(ArithmeticException.class, () -> cache.lease(0));
      cache.lease(1, Duration.ZERO).close();
      assertEquals(List.of(1), resources.openKeys());
    }
  }

  @Test
  void aFailedReleaseIsLoggedCountedAndFreesItsRoom() {
    LeasingCache.Release<Resource> release =
        value -> {
          resources.release(value);
          throw new IOException("disk gone");
        };
    try (var logs = new Logs();
        var cache = builder().maximumSize(1).buildLeasing(resources::open, release)) {
      cache.lease(1).close();
      cache.lease(2, Duration.ZERO).close();
      assertEquals(1, gc.handler().stats().failures());
      assertEquals(1, logs.containing("disk gone").size());
    }
  }

  @Test
  void useClosesItsLeaseIfTheFunctionFails() {
    try (var cache = build(builder())) {
      assertThrows(ArithmeticException.class, () -> cache.use(0, value -> 1 / value.key));
    }
  }

  @Test
  void aLoaderMayLeaseOtherKeysButNotItsOwn() {
    AtomicReference<LeasingCache<Integer, Resource>> self = new AtomicReference<>();
    CacheLoader<Integer, Resource> loader =
        key ->
            key == 0
                ? resources.open(0)
                : self.get().use(key == 1 ? 0 : key, other -> resources.open(key));
    var builder = builder().budget(MemoryBudget.ofBytes(2)).weigher((key, value) -> 1);
    try (var cache = builder.buildLeasing(loader, resources::release)) {
      self.set(cache);
      cache.lease(1, Duration.ZERO).close();
      assertEquals(List.of(0, 1), resources.openKeys());
      assertThrows(IllegalStateException.class, () -> cache.lease(2));
    }
  }

  @Test
  void operatorsSeeIt() {
    try (var cache = build(builder().name("leased things"))) {
      cache.lease(1).close();
      var info =
          SoftCaches.all().stream().filter(each -> each.name().equals("leased things")).findAny();
      assertEquals(1, info.orElseThrow().memory().entries());
      assertEquals(info.get().memory().estimatedBytes(), info.get().memory().pinnedBytes());
    }
  }

  @Test
  void senselessSettingsAreRefusedByName() {
    refused("refreshAfterWrite", builder().refreshAfterWrite(Duration.ofDays(1)));
    refused("keepWhileInUse", builder().keepWhileInUse());
    refused("softValues", builder().softValues());
    refused("removalListener", builder().removalListener((key, value, cause) -> {}));
    refused("evictionListener", builder().evictionListener((key, value, cause) -> {}));
    refused("executor", builder().executor(Runnable::run));
    refused("maximumSize(0)", builder().maximumSize(0));
    refused("without a weigher", builder().budget(MemoryBudget.ofBytes(1)));
    try (var cache = build(builder().budget(MemoryBudget.shared()))) {
      assertThrows(IllegalArgumentException.class, () -> cache.lease(1, Duration.ofNanos(-1)));
    }
  }

  private void refused(String setting, SoftCache.Builder<Integer, Resource> builder) {
    String message = assertThrows(IllegalStateException.class, () -> build(builder)).getMessage();
    assertTrue(message.contains(setting), message);
  }
}
