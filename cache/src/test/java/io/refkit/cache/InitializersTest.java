package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertEquals;

import com.github.benmanes.caffeine.cache.Expiry;
import io.refkit.core.RefHandler;
import io.refkit.core.RefQueue;
import io.refkit.core.SoftRef;
import io.refkit.testkit.Initializers;
import io.refkit.testkit.Scenarios;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A first call on a full heap may fail, but must not break a class for the calls after it. */
class InitializersTest {
  @ParameterizedTest
  @ValueSource(strings = {"cache", "asyncCache", "graphs", "leases", "map", "refs"})
  void callsRunNoInitializer(String scenario) {
    assertEquals(List.of(), Initializers.late(InitializersTest.class, scenario));
  }

  public static void main(String[] args) throws Exception {
    Scenarios.run(InitializersTest.class, args);
  }

  /** It has no thread to make the first decision, which checks for room before its initializers. */
  private static SoftCache.Builder<Object, Object> builder() {
    return SoftCache.builder().handler(RefHandler.builder().manual().build()).recordStats();
  }

  static void cache() {
    SoftCache<Integer, Object> cache =
        builder().maximumSize(10).removalListener((key, value, cause) -> {}).build();
    Initializers.mark();
    for (int i = 1; i < 100; i++) {
      cache.put(i, "x".repeat(10 * i));
      assertEquals(-i, cache.get(-i, key -> key));
      cache.invalidate(i - 1);
      cache.asMap().compute(i, (key, value) -> key);
    }
    cache.cleanUp();
    assertEquals(99, cache.stats().loadCount() / 2);
  }

  static void asyncCache() {
    var cache =
        builder()
            .expireAfter(Expiry.accessing((key, value) -> Duration.ofHours(1)))
            .refreshAfterWrite(Duration.ofNanos(1))
            .executor(Runnable::run)
            .<Integer, Integer>buildAsync(key -> key);
    Initializers.mark();
    assertEquals(1, cache.get(1).join());
    assertEquals(1, cache.get(1).join());
  }

  /** The first graph checks for room, and prepares for all kinds. */
  static void graphs() {
    record Holder(Object part) {}
    SoftCache<Integer, Object> cache = builder().build();
    cache.put(0, new Holder(1));
    Initializers.mark();
    byte[] shared = new byte[10_000];
    cache.put(1, new ArrayList<>(List.of(new Holder(shared), Map.of(1, Instant.EPOCH))));
    cache.put(2, new Object[] {shared, UUID.fromString("0-0-0-0-0"), shared});
  }

  static void leases() {
    try (LeasingCache<Integer, Integer> cache =
        builder().maximumSize(1).buildLeasing(key -> key, value -> {})) {
      Initializers.mark();
      cache.lease(1).close();
      cache.lease(2, Duration.ofSeconds(10)).close();
    }
  }

  static void map() {
    Map<Integer, Integer> map =
        ReferenceMap.<Integer, Integer>builder()
            .softKeys()
            .weakValues()
            .removalListener((key, value, cause) -> {})
            .build();
    Initializers.mark();
    map.put(1, 1);
    assertEquals(2, map.computeIfAbsent(2, key -> key));
    assertEquals(1, map.remove(1));
  }

  static void refs() {
    RefQueue<Object> queue = new RefQueue<>();
    Initializers.mark();
    SoftRef<Object> ref = new SoftRef<>("x", queue);
    assertEquals("ACTIVE", ref.state().name());
    ref.enqueue();
    assertEquals(ref, queue.poll());
  }
}
