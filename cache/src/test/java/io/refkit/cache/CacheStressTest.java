package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.AsyncCache;
import com.github.benmanes.caffeine.cache.AsyncLoadingCache;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.LoadingCache;
import com.github.benmanes.caffeine.cache.RemovalCause;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Threads;
import java.io.Serializable;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Threads race on few keys. Afterwards the accounts add up, and each value is reported once. */
// The outcomes are in the cache and the notifications.
@SuppressWarnings({"FutureReturnValueIgnored", "CheckReturnValue", "ThreadPriorityCheck"})
class CacheStressTest {
  private static final int CALLS = Integer.getInteger("refkit.calls", 3_000);

  private final AtomicLong clock = new AtomicLong();
  private final AtomicInteger ids = new AtomicInteger();
  private final Set<Value> unreported = ConcurrentHashMap.newKeySet();
  private final Queue<String> faults = new ConcurrentLinkedQueue<>();
  @AutoClose private final Logs logs = new Logs();

  private record Value(int key, int id) implements Serializable {}

  private Value make(int key) {
    Value value = new Value(key, ids.incrementAndGet());
    unreported.add(value);
    return value;
  }

  private void reported(Integer key, Value value, RemovalCause cause) {
    if (!unreported.remove(value) || value.key != key) {
      faults.add("wrongly notified of " + key + "=" + value + " " + cause);
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "silent size",
        "silent strong size",
        "strong bytes write",
        "async strong size refresh",
        "silent bytes access",
        "size",
        "bytes write evictionListener",
        "size variable refresh",
        "size write refresh keep",
        "bytes variable refresh pack",
        "workers bytes write evictionListener pack",
        "async bytes access pack",
        "async size",
        "async bytes variable refresh evictionListener",
        "async size access keep",
        "workers size write refresh evictionListener",
        "workers async size variable refresh"
      })
  void everyValueIsReportedOnceAndTheAccountsAddUp(String mix) {
    SoftCache.Builder<Integer, Value> builder = builder(Set.of(mix.split(" ")));
    AsyncLoadingCache<Integer, Value> async =
        mix.contains("async") ? builder.buildAsync(this::make) : null;
    LoadingCache<Integer, Value> cache =
        async == null ? builder.build(this::make) : async.synchronous();
    Threads.race(
        6,
        thread -> {
          Random random = new Random(thread);
          for (int i = 0; i < CALLS; i++) {
            int key = random.nextInt(24);
            Value seen = call(cache, async, key, random);
            assertTrue(seen == null || seen.key == key);
          }
        });
    Threads.until(() -> cache.policy().refreshes().isEmpty());
    cache.cleanUp();
    Invariants.check(cache);
    Threads.until(() -> cache.estimatedSize() <= (mix.contains("pack") ? 24 : 12));
    cache.invalidateAll();
    Threads.until(() -> mix.contains("silent") || unreported.isEmpty());
    Invariants.check(cache);
    assertEquals(0, ((SoftCache<?, ?>) cache).memoryStats().estimatedBytes());
    assertEquals(List.of(), List.copyOf(faults));
    assertEquals(List.of(), logs.containing("failed"));
  }

  private SoftCache.Builder<Integer, Value> builder(Set<String> mix) {
    SoftCache.Builder<Integer, Value> builder =
        SoftCache.builder()
            .ticker(clock::get)
            .weigher((Integer key, Value value) -> 1000 + value.id % 1000);

    if (!mix.contains("workers")) {
      builder.executor(Runnable::run);
    }
    Duration life = Duration.ofMillis(40);
    for (String setting : mix) {
      switch (setting) {
        case "size" -> builder.maximumSize(12);
        case "bytes" -> builder.budget(MemoryBudget.ofBytes(13_000));
        case "write" -> builder.expireAfterWrite(life);
        case "access" -> builder.expireAfterAccess(life);
        case "variable" ->
            builder.expireAfter(
                Expiries.accessing((Integer key, Value value) -> life.dividedBy(1 + key % 8)));
        case "refresh" -> builder.refreshAfterWrite(Duration.ofMillis(3));
        case "pack" -> builder.pack(Codec.serializing());
        case "strong" -> builder.strongValues();
        case "keep" -> builder.keepWhileInUse();
        case "evictionListener" -> builder.evictionListener((key, value, cause) -> Thread.yield());
        default -> assertTrue(Set.of("async", "silent", "workers").contains(setting));
      }
    }
    return mix.contains("silent") ? builder : builder.removalListener(this::reported);
  }

  private Value call(
      LoadingCache<Integer, Value> cache,
      AsyncLoadingCache<Integer, Value> async,
      int key,
      Random random) {
    switch (random.nextInt(async == null ? 12 : 14)) {
      case 0, 1 -> cache.put(key, make(key));
      case 2 -> cache.invalidate(key);
      case 3 -> cache.asMap().compute(key, (same, old) -> random.nextBoolean() ? make(key) : old);
      case 4 -> cache.refresh(key);
      case 5 -> clock.addAndGet(2_000_000);
      case 6 -> cache.getAll(List.of(key), keys -> Map.of(key, make(key), key ^ 1, make(key ^ 1)));
      case 7 -> {
        switch (random.nextInt(30)) {
          case 0 -> cache.invalidateAll();
          case 1 -> cache.cleanUp();
          case 2 -> cache.asMap().values().removeIf(value -> value.id % 3 == 0);
          default -> cache.asMap().remove(key);
        }
      }
      case 8, 9 -> {
        return cache.get(key);
      }
      case 10, 11 -> {
        return cache.getIfPresent(key);
      }
      default -> {
        CompletableFuture<Value> late = new CompletableFuture<>();
        async.put(key, late);
        Thread.yield();
        late.complete(random.nextInt(4) == 0 ? null : make(key));
      }
    }
    return null;
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void manyWritersCannotOutrunEviction(boolean listens) {
    int writers = 16;
    SoftCache.Builder<Integer, Value> builder =
        SoftCache.<Integer, Value>builder().maximumSize(200);
    Cache<Integer, Value> cache =
        (listens ? builder.evictionListener((key, value, cause) -> {}) : builder).build();
    AtomicLong most = new AtomicLong();
    Threads.race(
        writers,
        thread -> {
          for (int i = 0; i < CALLS; i++) {
            cache.put(i * writers + thread, new Value(i, i));
            most.accumulateAndGet(((SoftCache<?, ?>) cache).governed.usage().entries(), Math::max);
          }
        });
    assertTrue(most.get() <= 200 + 2 * writers, () -> "it held " + most);
    Invariants.check(cache);
    assertTrue(cache.estimatedSize() <= 200);
  }

  @Test
  void aLoadThatEndsWhileAReaderLooksIsKept() {
    AsyncCache<Integer, String> cache = SoftCache.builder().buildAsync();
    AtomicBoolean armed = new AtomicBoolean();
    // Stands for another thread, which ends the load just after the reader's first look.
    class EndsWhenAsked extends CompletableFuture<String> {
      @Override
      public boolean isDone() {
        boolean done = super.isDone();
        if (armed.getAndSet(false)) {
          complete("loaded");
        }
        return done;
      }

      @Override
      public CompletableFuture<String> whenComplete(
          java.util.function.BiConsumer<? super String, ? super Throwable> action) {
        return this; // and has not yet run the cache's callback
      }
    }
    cache.put(1, new EndsWhenAsked());
    armed.set(true);
    assertNotNull(cache.getIfPresent(1));
    assertEquals("loaded", cache.synchronous().getIfPresent(1));
  }
}
