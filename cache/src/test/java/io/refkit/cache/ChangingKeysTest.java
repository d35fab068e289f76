package io.refkit.cache;

import static java.util.concurrent.TimeUnit.DAYS;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.github.benmanes.caffeine.cache.AsyncCache;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.LoadingCache;
import io.refkit.testkit.Logs;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A key that changes, or begins to throw, after its put can still leave, and logs nothing. */
class ChangingKeysTest {
  private final AtomicLong clock = new AtomicLong();
  private final AtomicInteger notices = new AtomicInteger();
  @AutoClose private final Logs logs = new Logs();

  private static final class Fickle implements Comparable<Fickle> {
    private int id;
    private boolean throwing;

    Fickle(int id) {
      this.id = id;
    }

    private int id() {
      if (throwing) {
        throw new IllegalStateException("detached");
      }
      return id;
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof Fickle key && id() == key.id();
    }

    @Override
    public int hashCode() {
      return id();
    }

    @Override
    public int compareTo(Fickle other) {
      return Integer.compare(id(), other.id());
    }
  }

  private Cache<Fickle, String> filled(String kind, boolean throwing) {
    SoftCache.Builder<Object, Object> builder =
        SoftCache.from("maximumSize=100,expireAfterWrite=1h")
            .ticker(clock::get)
            .executor(Runnable::run);
    if (!kind.equals("plain")) {
      builder
          .removalListener((key, value, cause) -> notices.incrementAndGet())
          .evictionListener((key, value, cause) -> {});
    }
    if (kind.equals("keeping")) {
      builder.keepWhileInUse();
    }
    AsyncCache<Fickle, String> async = kind.equals("async") ? builder.buildAsync() : null;
    Cache<Fickle, String> cache = async == null ? builder.build() : async.synchronous();
    for (int i = 0; i < 3000; i++) {
      Fickle key = new Fickle(i);
      CompletableFuture<String> load = new CompletableFuture<>();
      if (async == null) {
        cache.put(key, "value");
      } else {
        async.put(key, load);
      }
      key.id = -1;
      key.throwing = throwing;
      load.complete("value");
    }
    assertEquals(100, cache.estimatedSize());
    return cache;
  }

  @ParameterizedTest
  @ValueSource(strings = {"plain", "listening", "keeping", "async"})
  void everyRoadOutIsOpen(String kind) {
    List<Consumer<Cache<Fickle, String>>> roads =
        List.of(
            Cache::invalidateAll,
            cache -> cache.asMap().keySet().removeIf(key -> true),
            cache -> cache.policy().eviction().orElseThrow().setMaximum(0),
            cache -> clock.addAndGet(DAYS.toNanos(1)));
    for (boolean throwing : List.of(false, true)) {
      for (Consumer<Cache<Fickle, String>> road : roads) {
        Cache<Fickle, String> cache = filled(kind, throwing);
        road.accept(cache);
        cache.cleanUp();
        assertEquals(0, cache.estimatedSize());
        cache.invalidateAll();
        assertEquals(kind.equals("plain") ? 0 : 3000, notices.getAndSet(0));
        Invariants.check(cache);
      }
    }
    // The shared handler may still be reporting on the weak maps of other tests.
    assertEquals(
        List.of(),
        logs.containing("").stream().filter(line -> !line.contains("refers to its own")).toList());
  }

  @Test
  void aLoaderThatChangesItsKeyStillAnswers() {
    LoadingCache<Fickle, Integer> cache =
        SoftCache.builder().maximumSize(10).build(key -> key.id++);
    for (int i = 0; i < 100; i++) {
      assertEquals(i / 2, cache.get(new Fickle(i / 2)));
    }
    assertEquals(10, cache.estimatedSize());
    Invariants.check(cache);
  }
}
