package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertInstanceOf;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.Expiry;
import io.refkit.cache.Resources.Resource;
import io.refkit.testkit.Threads;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The hard caps, and those who wait at them. */
class LeaseWaitingTest {
  private static final Duration FOREVER = Duration.ofSeconds(Long.MAX_VALUE);

  private final Resources resources = new Resources();
  private final CountDownLatch gate = new CountDownLatch(1);

  private LeasingCache<Integer, Resource> capped(int size) {
    return SoftCache.builder().maximumSize(size).buildLeasing(resources::open, resources::release);
  }

  /** A key is its value's weight. */
  private LeasingCache<Integer, Resource> within(MemoryBudget budget) {
    return SoftCache.<Integer, Resource>builder()
        .budget(budget)
        .weigher((key, value) -> key)
        .buildLeasing(resources::open, resources::release);
  }

  /** Its first load waits for the gate. */
  private LeasingCache<Integer, Resource> slowToLoad(int size) {
    AtomicBoolean first = new AtomicBoolean(true);
    return SoftCache.builder()
        .maximumSize(size)
        .buildLeasing(
            (Integer key) -> {
              if (first.getAndSet(false)) {
                Threads.pass(gate);
              }
              return resources.open(key);
            },
            resources::release);
  }

  /** The release of key 1 waits for the gate. */
  private LeasingCache<Integer, Resource> slowToRelease(int size) {
    return SoftCache.builder()
        .maximumSize(size)
        .buildLeasing(
            resources::open,
            value -> {
              if (value.key == 1) {
                Threads.pass(gate);
              }
              resources.release(value);
            });
  }

  private static Threads.Started<Resource> waiting(LeasingCache<Integer, Resource> cache, int key) {
    return Threads.start(
            () -> {
              try (var lease = cache.lease(key, FOREVER)) {
                return lease.get();
              }
            })
        .untilWaiting();
  }

  private static Threads.Started<?> invalidating(LeasingCache<Integer, ?> cache, int key) {
    return Threads.start(Executors.callable(() -> cache.invalidate(key))).untilWaiting();
  }

  private static String timesOut(LeasingCache<Integer, ?> cache, int key) {
    return assertThrows(LeaseTimeoutException.class, () -> cache.lease(key, Duration.ofMillis(5)))
        .getMessage();
  }

  @AfterEach
  void nothingIsLeft() {
    resources.assertAllReleasedOnce();
  }

  @Test
  void aTimeOutSaysWhatIsOpen() {
    try (var cache = capped(2);
        var one = cache.lease(1);
        var two = cache.lease(2)) {
      cache.invalidate(two.get().key); // and still counts
      String message = timesOut(cache, 3);
      assertTrue(message.matches(".*open values: 2 of 2, oldest lease: [1-9]\\d* ms.*"), message);
      assertSame(one.get(), cache.use(1, value -> value));
    }
  }

  @Test
  void waitersAreServedInOrderOfArrival() {
    try (var cache = capped(1)) {
      var held = cache.lease(0);
      List<Threads.Started<?>> waiters = new ArrayList<>();
      for (int key = 1; key <= 6; key++) {
        waiters.add(waiting(cache, key));
      }
      held.close();
      cache.lease(7).close();
      waiters.forEach(Threads.Started::join);
      assertEquals(
          List.of(0, 1, 2, 3, 4, 5, 6, 7), resources.all.stream().map(each -> each.key).toList());
      assertEquals(1, resources.mostOpen.get());
    }
  }

  @Test
  void aWaiterGetsTheRoomOfAValueThatIsLeasedAgainAtOnce() {
    try (var cache = capped(1)) {
      var held = cache.lease(0);
      var waiter = waiting(cache, 1);
      held.close();
      try (var again = cache.lease(0)) {
        assertTrue(waiter.join().released);
        assertFalse(again.get().released);
      }
    }
  }

  @Test
  void anInterruptEndsAWaitAndTheNextMovesUp() {
    try (var cache = capped(1)) {
      var held = cache.lease(0);
      var first =
          Threads.start(
                  () -> {
                    var failure = assertThrows(CompletionException.class, () -> cache.lease(1));
                    assertInstanceOf(InterruptedException.class, failure.getCause());
                    return Thread.interrupted();
                  })
              .untilWaiting();
      var second = waiting(cache, 2);
      first.thread().interrupt();
      assertTrue(first.join());
      held.close();
      assertEquals(2, second.join().key);
    }
  }

  @Test
  void callersShareALoadWhichCountsTowardTheCap() {
    try (var cache = slowToLoad(1)) {
      var loader = waiting(cache, 1);
      var follower = waiting(cache, 1);
      var interrupted = waiting(cache, 1);
      interrupted.thread().interrupt();
      assertThrows(CompletionException.class, interrupted::join);
      assertTrue(timesOut(cache, 1).contains("load of the key"));
      assertTrue(timesOut(cache, 2).contains("maximum size"));
      gate.countDown();
      assertSame(loader.join(), follower.join());
    }
  }

  @Test
  void aLoadThatWasInvalidatedServesItsCallerAndIsReleased() {
    try (var cache = slowToLoad(2)) {
      var loader = waiting(cache, 1);
      var follower = waiting(cache, 1);
      cache.invalidate(1);
      var fresh = follower.join();
      gate.countDown();
      assertTrue(loader.join().released);
      assertSame(fresh, cache.use(1, value -> value));
    }
  }

  @Test
  void closeWakesAllWhoWaitAndReleasesALateLoad() {
    var cache = slowToLoad(1);
    var loader = waiting(cache, 1);
    var waiters = List.of(waiting(cache, 1), waiting(cache, 2), waiting(cache, 3));
    cache.close();
    waiters.forEach(waiter -> assertThrows(IllegalStateException.class, waiter::join));
    gate.countDown();
    assertThrows(IllegalStateException.class, loader::join);
    assertEquals(1, resources.all.size());
  }

  @Test
  void aLoadWaitsForTheReleaseOfItsKeyAndOthersDoNot() {
    try (var cache = slowToRelease(2)) {
      cache.lease(1).close();
      var releasing = invalidating(cache, 1);
      var again = waiting(cache, 1);
      try (var other = cache.lease(2, Duration.ZERO)) {
        timesOut(cache, 3); // the value that is being released still counts
        assertEquals(List.of(1, other.get().key), resources.openKeys());
      }
      gate.countDown();
      releasing.join();
      assertFalse(again.join().released);
      assertEquals(2, resources.mostOpen.get());
    }
  }

  @Test
  void aSlowEvictionHoldsUpOnlyItsCallerAndItsKey() {
    try (var cache = slowToRelease(2)) {
      cache.lease(1).close();
      var held = cache.lease(2);
      var evicting = waiting(cache, 3);
      held.close();
      cache.lease(4, Duration.ZERO).close();
      assertTrue(timesOut(cache, 1).contains("release"));
      gate.countDown();
      assertEquals(3, evicting.join().key);
    }
  }

  @Test
  void closeWakesOneWhoWaitsForARelease() {
    var cache = slowToRelease(2);
    cache.lease(1).close();
    var releasing = invalidating(cache, 1);
    var again = waiting(cache, 1);
    cache.close();
    assertThrows(IllegalStateException.class, again::join);
    gate.countDown();
    releasing.join();
  }

  @Test
  void aBudgetEvictsOrWaitsAndRefusesWhatCanNeverFit() {
    MemoryBudget budget = MemoryBudget.ofBytes(100);
    try (var cache = within(budget)) {
      var large = cache.lease(60);
      cache.lease(40, Duration.ZERO).close();
      assertEquals(100, budget.used());
      cache.lease(30, Duration.ZERO).close();
      assertEquals(List.of(60, 30), resources.openKeys());
      assertThrows(IllegalArgumentException.class, () -> cache.lease(101, FOREVER));
      assertTrue(timesOut(cache, 50).contains("bytes: 60 of 100"));
      assertEquals(List.of(60), resources.openKeys());
      var waiter = waiting(cache, 100);
      large.close();
      assertEquals(100, waiter.join().key);
      assertEquals(List.of(100), resources.openKeys());
    }
    assertEquals(0, budget.used());
  }

  @Test
  void cachesThatShareABudgetEvictEachOthersValues() {
    MemoryBudget budget = MemoryBudget.ofBytes(100);
    try (var one = within(budget);
        var other = within(budget)) {
      var held = one.lease(70);
      var waiter = waiting(other, 80);
      held.close();
      waiter.join();
      one.lease(90, Duration.ZERO).close();
      assertEquals(List.of(90), resources.openKeys());
    }
  }

  @Test
  void aBudgetMayBeFarLargerThanTheHeap() {
    try (var cache = within(MemoryBudget.ofBytes(1L << 40))) {
      for (int i = 0; i < 100; i++) {
        cache.lease(Integer.MAX_VALUE - i).close();
      }
      assertEquals(100, cache.estimatedSize());
    }
  }

  @Test
  void aValueThatBecomesIdleDuringASlowReleaseServesAWaiter() {
    try (var cache = slowToRelease(2)) {
      var slow = cache.lease(1);
      var quick = cache.lease(2);
      List<Threads.Started<Resource>> waiters = List.of(waiting(cache, 3), waiting(cache, 4));
      var closing = Threads.start(Executors.callable(slow::close)).untilWaiting();
      quick.close();
      waiters.forEach(Threads.Started::join);
      gate.countDown();
      closing.join();
    }
  }

  @Test
  void whoWaitedForAnotherCallersLoadKeepsItsTurn() {
    try (var cache = capped(1)) {
      var held = cache.lease(0);
      var first = waiting(cache, 1);
      var second = waiting(cache, 1);
      var third = waiting(cache, 2);
      first.thread().interrupt();
      Threads.until(() -> first.future().isDone() && isWaitingForRoom(second.thread()));
      held.close();
      second.join();
      third.join();
      assertEquals(List.of(0, 1, 2), resources.all.stream().map(each -> each.key).toList());
    }
  }

  private static boolean isWaitingForRoom(Thread thread) {
    return Stream.of(thread.getStackTrace()).anyMatch(at -> at.getClassName().endsWith("Waiters"));
  }

  @Test
  void invalidatingAKeyThatOnlyWaitsDoesNotOpenItTwice() {
    try (var cache = slowToRelease(4)) {
      cache.lease(1).close();
      var releasing = invalidating(cache, 1);
      var first = waiting(cache, 1);
      cache.invalidate(1);
      var second = waiting(cache, 1);
      gate.countDown();
      releasing.join();
      assertSame(first.join(), second.join());
      assertEquals(1, resources.mostOpen.get());
    }
  }

  @Test
  void aValueThatFoundNoRoomCountsUntilItIsReleased() {
    try (LeasingCache<Integer, Resource> cache =
            SoftCache.<Integer, Resource>builder()
                .budget(MemoryBudget.ofBytes(100))
                .weigher((key, value) -> key)
                .buildLeasing(
                    resources::open,
                    value -> {
                      Threads.pass(gate);
                      resources.release(value);
                    });
        var held = cache.lease(40)) {
      var refused =
          Threads.start(
                  () ->
                      assertThrows(
                          LeaseTimeoutException.class, () -> cache.lease(61, Duration.ZERO)))
              .untilWaiting();
      timesOut(cache, 62);
      assertEquals(List.of(held.get().key, 61), resources.openKeys());
      gate.countDown();
      refused.join();
    }
  }

  @Test
  void aLoaderDoesNotQueueBehindOneWhoWaitsForItsRoom() {
    AtomicReference<LeasingCache<Integer, Resource>> self = new AtomicReference<>();
    try (LeasingCache<Integer, Resource> cache =
        SoftCache.<Integer, Resource>builder()
            .budget(MemoryBudget.ofBytes(100))
            .weigher((key, value) -> key)
            .buildLeasing(
                key -> {
                  if (key == 5) {
                    Threads.pass(gate);
                    self.get().lease(6, FOREVER).close();
                  }
                  return resources.open(key);
                },
                resources::release)) {
      self.set(cache);
      cache.lease(40).close(); // which the next loads then reserve
      cache.invalidateAll();
      var outer = waiting(cache, 5);
      var large = waiting(cache, 70);
      gate.countDown();
      assertEquals(5, outer.join().key);
      assertEquals(70, large.join().key);
    }
  }

  @Test
  void aReleaseMayLeaseWhileItsThreadIsFirstInLine() {
    AtomicReference<LeasingCache<Integer, Resource>> once = new AtomicReference<>();
    try (LeasingCache<Integer, Resource> cache =
        SoftCache.<Integer, Resource>builder()
            .budget(MemoryBudget.ofBytes(100))
            .weigher((key, value) -> key)
            .buildLeasing(
                resources::open,
                value -> {
                  resources.release(value);
                  var self = once.getAndSet(null);
                  if (self != null) {
                    self.lease(1, Duration.ZERO).close();
                  }
                })) {
      List.of(18, 19, 20, 21).forEach(key -> cache.lease(key).close());
      once.set(cache);
      cache.lease(90, Duration.ZERO).close();
      assertTrue(resources.all.stream().anyMatch(each -> each.key == 1));
    }
  }

  @Test
  void anExpiryIsGivenOnlyALeasedValue() {
    AtomicBoolean first = new AtomicBoolean(true);
    Expiry<Integer, Resource> slow =
        Expiries.accessing(
            (key, value) -> {
              if (!first.getAndSet(false)) {
                Threads.pass(gate);
              }
              return Duration.ofDays(1);
            });
    try (LeasingCache<Integer, Resource> cache =
        SoftCache.builder()
            .maximumSize(1)
            .expireAfter(slow)
            .buildLeasing(resources::open, resources::release)) {
      cache.lease(1).close();
      var reader = waiting(cache, 1);
      timesOut(cache, 2);
      gate.countDown();
      assertEquals(1, reader.join().key);
    }
  }
}
