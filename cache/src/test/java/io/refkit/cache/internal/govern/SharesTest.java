package io.refkit.cache.internal.govern;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.cache.MemoryStats;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class SharesTest {
  private static final long HEAP = 1L << 30;

  @Test
  void noLimitIsEverExceeded() {
    Random random = new Random(1);
    Budget small = new Budget(HEAP / 50);
    for (int round = 0; round < 500; round++) {
      List<Shares.Demand> demands = new ArrayList<>();
      for (int i = random.nextInt(20); i >= 0; i--) {
        long fixed = 1 + random.nextLong(HEAP / 200);
        long held = fixed + random.nextLong(HEAP / 5);
        demands.add(
            new Shares.Demand(
                random.nextBoolean() ? small : Budget.NONE,
                held,
                fixed,
                random.nextLong(held),
                Long.MAX_VALUE,
                random.nextInt(3) * 1e8));
      }
      long total = random.nextLong(HEAP);
      List<Shares.Share> shares = Shares.of(demands, total, HEAP);
      assertTrue(shares.stream().mapToLong(Shares.Share::allowance).sum() <= total);
      assertTrue(
          IntStream.range(0, shares.size())
                  .filter(i -> demands.get(i).budget() == small)
                  .mapToLong(i -> shares.get(i).allowance())
                  .sum()
              <= small.limit());
      long undroppable =
          demands.stream().mapToLong(Shares.Demand::fixed).sum()
              + shares.stream().mapToLong(Shares.Share::pinnable).sum();
      assertTrue(undroppable < 0.15 * HEAP);
    }
  }

  @Test
  void aBusyCacheDoesNotStarveASmallOne() {
    List<Shares.Share> shares =
        Shares.of(
            List.of(
                new Shares.Demand(Budget.NONE, HEAP / 2, 1000, 0, Long.MAX_VALUE, 1e12),
                new Shares.Demand(Budget.NONE, 1 << 20, 1000, 0, Long.MAX_VALUE, 0)),
            HEAP / 2,
            HEAP);
    assertTrue(shares.get(1).allowance() > 1 << 20);
    assertTrue(shares.get(0).allowance() > 0.49 * HEAP);
  }

  @Test
  void tinyValuesAreLimitedByTheirOverhead() {
    Shares.Share share =
        Shares.of(
                List.of(new Shares.Demand(Budget.NONE, HEAP / 9, HEAP / 10, 0, Long.MAX_VALUE, 1)),
                HEAP / 2,
                HEAP)
            .get(0);
    assertEquals(MemoryStats.Limit.OVERHEAD, share.limitedBy());
    assertEquals(HEAP / 9.0, (double) share.allowance(), 1000);
  }
}
