package io.refkit.cache;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.TimeUnit.DAYS;
import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.AsyncCache;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Expiry;
import com.github.benmanes.caffeine.cache.RemovalCause;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Threads;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Lives of any length end on time, on any clock. */
class ExpiryTest {
  private final AtomicLong clock = new AtomicLong();
  private final List<String> told = new ArrayList<>();
  @AutoClose private final Logs logs = new Logs();

  /** Each value is its own life in nanoseconds. */
  private static final class OwnLife implements Expiry<Integer, Long> {
    @Override
    public long expireAfterCreate(Integer key, Long life, long now) {
      return life;
    }

    @Override
    public long expireAfterUpdate(Integer key, Long life, long now, long left) {
      return life;
    }

    @Override
    public long expireAfterRead(Integer key, Long life, long now, long left) {
      return key < 0 ? 0 : left;
    }
  }

  private SoftCache.Builder<Object, Object> scripted() {
    return SoftCache.builder().ticker(clock::get).executor(Runnable::run);
  }

  private Cache<Integer, Long> variable() {
    return scripted()
        .removalListener((key, value, cause) -> told.add(key + " " + cause))
        .expireAfter(new OwnLife())
        .build();
  }

  @ParameterizedTest
  @ValueSource(longs = {0, -1, Long.MIN_VALUE})
  void aLifeOfNothingEndsAtOnce(long life) {
    Cache<Integer, Long> cache = variable();
    assertEquals(life, cache.get(1, key -> life));
    cache.put(2, 100L);
    cache.put(2, life);
    assertEquals(0, cache.estimatedSize());
    assertEquals(List.of("1 EXPIRED", "2 REPLACED", "2 EXPIRED"), told);
  }

  @ParameterizedTest
  @ValueSource(longs = {0, -5, Long.MIN_VALUE, Long.MAX_VALUE - 5})
  void aHugeLifeOutlastsACenturyFromAnyStart(long start) {
    clock.set(start);
    Cache<Integer, Long> own = variable();
    Cache<Integer, Long> fixed =
        scripted().expireAfterWrite(Duration.ofSeconds(Long.MAX_VALUE)).build();
    for (Cache<Integer, Long> cache : List.of(own, fixed)) {
      cache.put(1, Long.MAX_VALUE);
    }
    own.put(2, 10L);
    clock.addAndGet(DAYS.toNanos(36_525));
    for (Cache<Integer, Long> cache : List.of(own, fixed)) {
      cache.cleanUp();
      assertEquals(1, cache.estimatedSize());
      assertEquals(Long.MAX_VALUE, cache.getIfPresent(1));
    }
  }

  @ParameterizedTest
  @ValueSource(longs = {0, -1_000_000, Long.MAX_VALUE - 1_000_000})
  void exactlyTheEntriesThatAreDueLeaveHoweverTheClockJumps(long start) {
    clock.set(start);
    Cache<Integer, Long> cache = variable();
    Random random = new Random(start);
    Map<Integer, Long> deadlines = new HashMap<>();
    for (int step = 0; step < 3000; step++) {
      int key = random.nextInt(100);
      long life = 1 + random.nextLong(1L << random.nextInt(56));
      if (deadlines.containsKey(key) && random.nextBoolean()) {
        cache.policy().expireVariably().orElseThrow().setExpiresAfter(key, life, NANOSECONDS);
      } else {
        cache.put(key, life);
      }
      deadlines.put(key, clock.get() + life);
      long jump = random.nextLong(1L << random.nextInt(48));
      long now = clock.addAndGet(random.nextInt(5) == 0 ? -jump : jump);
      cache.cleanUp();
      deadlines.values().removeIf(deadline -> deadline - now <= 0);
      assertEquals(deadlines.size(), cache.estimatedSize(), "step " + step);
    }
    assertEquals(deadlines.keySet(), cache.asMap().keySet());
    Invariants.check(cache);
  }

  @Test
  void aReadCanEndALife() {
    Cache<Integer, Long> cache = variable();
    cache.put(-1, DAYS.toNanos(1));
    assertNotNull(cache.getIfPresent(-1));
    cache.cleanUp();
    assertEquals(List.of("-1 EXPIRED"), told);
  }

  @Test
  void anExpiryThatThrowsLeavesTheOldValue() {
    Cache<Integer, Integer> cache =
        scripted()
            .expireAfter(Expiries.<Integer, Integer>writing((key, n) -> Duration.ofDays(1 / n)))
            .build();
    cache.put(1, 1);
    assertThrows(ArithmeticException.class, () -> cache.put(1, 0));
    assertThrows(ArithmeticException.class, () -> cache.asMap().compute(1, (key, old) -> 0));
    assertThrows(ArithmeticException.class, () -> cache.get(2, key -> 0));
    assertEquals(Map.of(1, 1), cache.asMap());
    Invariants.check(cache);
  }

  @Test
  void anIdleCacheEndsLivesOfTheirOwnAndThoseOfFutures() {
    CountDownLatch gone = new CountDownLatch(2);
    AsyncCache<Integer, Long> cache =
        SoftCache.builder()
            .expireAfter(new OwnLife())
            .evictionListener((key, value, cause) -> gone.countDown())
            .buildAsync();
    cache.put(1, completedFuture(20_000_000L));
    cache.put(2, completedFuture(DAYS.toNanos(1)));
    cache.put(-1, completedFuture(DAYS.toNanos(1)));
    assertNotNull(cache.getIfPresent(-1));
    Threads.pass(gone);
    assertEquals(Set.of(2), cache.asMap().keySet());
  }

  @Test
  void noticesNestLittleWhenTheListenerWrites() {
    AtomicReference<Cache<Integer, Integer>> self = new AtomicReference<>();
    AtomicInteger depth = new AtomicInteger();
    AtomicInteger deepest = new AtomicInteger();
    Cache<Integer, Integer> cache =
        scripted()
            .expireAfterWrite(Duration.ofMinutes(1))
            .evictionListener(
                (Integer key, Integer value, RemovalCause cause) -> {
                  deepest.accumulateAndGet(depth.incrementAndGet(), Math::max);
                  clock.addAndGet(2_000_000);
                  self.get().put(~key, value);
                  depth.decrementAndGet();
                })
            .build();
    self.set(cache);
    IntStream.range(0, 5000).forEach(key -> cache.put(key, key));
    clock.addAndGet(MINUTES.toNanos(2));
    cache.cleanUp();
    assertTrue(deepest.get() <= 3, () -> deepest + " deep");
    assertEquals(5000, cache.asMap().keySet().stream().filter(key -> key < 0).count());
    assertEquals(List.of(), logs.containing("failed"));
  }
}
