package io.refkit.cache;

import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.testkit.Fork;
import io.refkit.testkit.Gc;
import io.refkit.testkit.Scenarios;
import java.time.Duration;
import org.junit.jupiter.api.Test;

/** Packing in a real heap. */
class PackingMemoryTest {
  public static void main(String[] args) throws ReflectiveOperationException {
    Scenarios.run(PackingMemoryTest.class, args);
  }

  @Test
  void aHeapOfUnreadObjectsIsEvictedOnlyWhereG1CouldNotBearTheirPacking() {
    // The reserve keeps G1 from clearing the values, whatever the cache does.
    Fork.of(PackingMemoryTest.class, 64).on(Gc.G1).with("-XX:G1ReservePercent=25").run("outgrow");
  }

  static void outgrow() {
    SoftCache<Integer, String> cache =
        SoftCache.builder().recordStats().pack(Codec.strings()).build();
    int puts = 0;
    while (cache.governed.packedEntries() < 100) {
      cache.put(puts, (puts++ + " is a page. ").repeat(2000));
    }
    await()
        .atMost(Duration.ofSeconds(60))
        .until(() -> cache.governed.packedEntries() > cache.estimatedSize() / 4);
    long evicted = cache.stats().evictionCount();
    assertEquals(Runtime.version().feature() >= 20, evicted > puts / 2, evicted + " of " + puts);
    assertTrue(cache.estimatedSize() >= 100);
  }
}
