package io.refkit.cache;

import static java.util.concurrent.TimeUnit.MINUTES;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.github.benmanes.caffeine.cache.CacheLoader;
import com.github.benmanes.caffeine.cache.LoadingCache;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A key that has only a stale value is removed while it is being refreshed. */
class StaleRefreshTest {
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void removeIfCancelsTheRefreshesOfTheKeysThatMatch(boolean async) {
    AtomicLong clock = new AtomicLong();
    Queue<Runnable> tasks = new ArrayDeque<>();
    SoftCache.Builder<Object, Object> builder =
        SoftCache.builder()
            .ticker(clock::get)
            .executor(tasks::add)
            .expireAfterWrite(Duration.ofSeconds(10))
            .staleIfError(Duration.ofHours(1));
    CacheLoader<Integer, String> loader = key -> "refreshed";
    LoadingCache<Integer, String> cache =
        async ? builder.buildAsync(loader).synchronous() : builder.build(loader);
    cache.putAll(Map.of(1, "old", 2, "old"));
    clock.addAndGet(MINUTES.toNanos(1));
    var removed = cache.refresh(1);
    var kept = cache.refresh(2);
    cache.asMap().keySet().removeIf(key -> key == 1);
    while (!tasks.isEmpty()) {
      tasks.remove().run();
    }
    assertEquals("refreshed", removed.join());
    assertEquals("refreshed", kept.join());
    assertEquals(Map.of(2, "refreshed"), Map.copyOf(cache.asMap()));
  }
}
