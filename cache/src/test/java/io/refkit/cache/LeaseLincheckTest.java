package io.refkit.cache;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.refkit.core.RefHandler;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import org.jetbrains.lincheck.datastructures.IntGen;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Param;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** In every order of lease, eviction, invalidation and close, no value in use is released. */
@Param(name = "key", gen = IntGen.class, conf = "1:2")
@Tag("lincheck")
public class LeaseLincheckTest {
  private final AtomicInteger open = new AtomicInteger();
  private final AtomicInteger faults = new AtomicInteger();
  private final LeasingCache<Integer, AtomicInteger> cache =
      SoftCache.<Integer, AtomicInteger>builder()
          .maximumSize(1)
          .handler(RefHandler.builder().manual().build())
          .buildLeasing(
              key -> {
                faults.addAndGet(open.incrementAndGet() > 1 ? 1 : 0);
                return new AtomicInteger();
              },
              releases -> {
                faults.addAndGet(releases.getAndIncrement());
                open.decrementAndGet();
              });

  public LeaseLincheckTest() {
    cache.lease(1).close();
  }

  @Operation
  public void lease(@Param(name = "key") int key) {
    try (Lease<AtomicInteger> lease = cache.lease(key, Duration.ZERO)) {
      faults.addAndGet(lease.get().get());
    } catch (LeaseTimeoutException | IllegalStateException refused) {
      faults.addAndGet(refused.getMessage().startsWith("Cache ") ? 0 : 1);
    }
  }

  @Operation
  public void invalidate(@Param(name = "key") int key) {
    cache.invalidate(key);
  }

  @Operation(runOnce = true)
  public void close() {
    cache.close();
  }

  @Validate
  public void everyValueIsCachedOrWasReleasedOnce() {
    assertEquals(0, faults.get());
    assertEquals(cache.estimatedSize(), open.get());
  }

  @ParameterizedTest
  @CsvSource({
    "lease:1 lease:2, lease:2 lease:1",
    "lease:1 lease:2, invalidate:1 invalidate:2",
    "lease:1 lease:2, close"
  })
  void holds(String one, String other) throws Exception {
    CacheLincheckTest.race(getClass(), one, other, 30);
  }
}
