package io.refkit.cache;

import static java.util.concurrent.TimeUnit.MINUTES;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;

import io.refkit.core.RefHandler;
import io.refkit.testkit.Threads;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** An evictor never sees the bytes of an entry that the cache has already given up. */
class RemovalOrderTest {
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void anEntryStaysInTheTableWhileItIsOnTheBooks(boolean listens) {
    AtomicLong clock = new AtomicLong();
    SoftCache.Builder<Object, Object> builder =
        SoftCache.from("expireAfterWrite=1m")
            .handler(RefHandler.builder().manual().build())
            .ticker(clock::get);
    SoftCache<Object, Object> cache =
        (listens ? builder.evictionListener((key, value, cause) -> {}) : builder).build();
    cache.put(1, "one");
    clock.set(MINUTES.toNanos(2));

    Threads.Started<Object> remover;
    synchronized (cache.store.evictor) {
      remover = Threads.start(() -> cache.getIfPresent(1));
      Threads.until(() -> remover.thread().getState() == Thread.State.BLOCKED);
      Books.checkNow(cache);
    }
    assertNull(remover.join());
    assertEquals(0, cache.store.usage().entries());
  }
}
