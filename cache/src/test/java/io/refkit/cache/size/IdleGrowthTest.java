package io.refkit.cache.size;

import static org.awaitility.Awaitility.await;

import io.refkit.cache.SoftCache;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Gc;
import java.lang.ref.Reference;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Values that grow after they were stored, in a cache that is then left alone. */
class IdleGrowthTest {
  private static final int KEYS = 10_000;
  private static final int GROWTH = 10_000;

  @Test
  @Tag("matrix")
  void aSweepThatRanOutOfTimeResumes() {
    Fork.of(IdleGrowthTest.class, 768).on(Gc.SERIAL).run();
  }

  public static void main(String[] args) {
    SoftCache<Integer, List<StringBuilder>> cache = SoftCache.create();
    List<List<StringBuilder>> values =
        Samples.list(KEYS, i -> Samples.list(30, j -> new StringBuilder()));
    for (int key = 0; key < KEYS; key++) {
      cache.put(key, values.get(key));
    }
    long before = cache.memoryStats().estimatedBytes();

    for (int key = 0; key < KEYS; key++) {
      values.get(key).get(0).ensureCapacity(GROWTH);
      cache.getIfPresent(key);
    }

    await()
        .atMost(Duration.ofSeconds(100))
        .until(() -> cache.memoryStats().estimatedBytes() - before > 0.8 * KEYS * GROWTH);
    Reference.reachabilityFence(values);
  }
}
