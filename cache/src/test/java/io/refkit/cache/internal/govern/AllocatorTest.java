package io.refkit.cache.internal.govern;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.cache.internal.govern.Allocator.Allocation;
import io.refkit.cache.internal.govern.Allocator.Demand;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class AllocatorTest {
  private static final long HEAP = 1L << 30;

  private static Supply supply(long bytes) {
    return new Supply(
        new Amounts(bytes, HEAP / 10, HEAP / 20, 1000), Limit.HEAP, Limit.DIRECT_MEMORY, HEAP / 10);
  }

  private static Demand demand(Amounts held, double saving, double activity) {
    return new Demand(Budget.NONE, usage(held, 0), held.bytes(), 16_384, saving, 1.2, activity);
  }

  private static Usage usage(Amounts held, long pinned) {
    return new Usage(1, held, pinned, Long.MAX_VALUE, Usage.NONE.removals(), Usage.NONE.traffic());
  }

  private static List<Allocation> divide(List<Demand> demands, Supply supply) {
    return Allocator.divide(demands, supply, Map.of());
  }

  private static Amounts bytes(long bytes) {
    return new Amounts(bytes, 1000, 0, 0);
  }

  @Test
  void noLimitIsEverExceeded() {
    Random random = new Random(1);
    Budget small = new Budget(HEAP / 50, null);
    for (int round = 0; round < 500; round++) {
      List<Demand> demands = new ArrayList<>();
      for (int i = random.nextInt(20); i >= 0; i--) {
        long strong = 1 + random.nextLong(HEAP / 20);
        long values = 1 + random.nextLong(HEAP / 5);
        Amounts held =
            new Amounts(
                strong + values, strong, random.nextInt(2) * values, random.nextInt(2) * 900L);
        demands.add(
            new Demand(
                random.nextBoolean() ? small : Budget.NONE,
                usage(held, random.nextLong(values)),
                held.bytes(),
                16_384,
                random.nextInt(3) * 1e3,
                1 + random.nextDouble(),
                random.nextInt(3) * 1e8));
      }
      Supply supply = supply(random.nextLong(HEAP));
      List<Allocation> allocations =
          Allocator.divide(demands, supply, Map.of(small, small.limit()));
      Amounts granted = allocations.stream().map(Allocation::granted).reduce(Amounts::plus).get();
      long rounding = allocations.size();
      assertTrue(
          granted.fitsIn(supply.total().plus(new Amounts(0, rounding, rounding, rounding))),
          granted + " of " + supply);
      assertTrue(
          IntStream.range(0, allocations.size())
                  .filter(i -> demands.get(i).budget() == small)
                  .mapToLong(i -> allocations.get(i).granted().bytes())
                  .sum()
              <= small.limit());
      assertTrue(allocations.stream().mapToLong(Allocation::pinLimit).sum() <= supply.pinLimit());
    }
  }

  @Test
  void aBusyCacheDoesNotStarveASmallOne() {
    List<Allocation> allocations =
        divide(
            List.of(demand(bytes(HEAP / 2), 1e6, 1e12), demand(bytes(1 << 20), 0, 0)),
            supply(HEAP / 2));
    assertTrue(allocations.get(1).granted().bytes() > 1 << 20);
    assertTrue(allocations.get(0).granted().bytes() > 0.49 * HEAP);
  }

  @Test
  void aCacheThatSavesNothingKeepsOnlyEnoughToProveItself() {
    List<Allocation> allocations =
        divide(
            List.of(demand(bytes(HEAP / 2), 5, 1e9), demand(bytes(HEAP / 2), 0, 1e9)),
            supply(HEAP / 2));
    assertEquals(0.05, allocations.get(1).granted().bytes() / (HEAP / 2.0), 0.02);
  }

  @Test
  void aQuotaMovesOnlyForADifferenceBeyondDoubt() {
    assertEquals(0.5, partOfTheFirst(1.3), 0.001);
    assertTrue(partOfTheFirst(3) > 0.6);
  }

  /**
   * Two caches hold half of the supply each, and the first saves so many times what the other does.
   */
  private static double partOfTheFirst(double times) {
    List<Allocation> allocations =
        divide(
            List.of(demand(bytes(HEAP / 4), times, 1e9), demand(bytes(HEAP / 4), 1, 1e9)),
            supply(HEAP / 2));
    return 1 - allocations.get(1).granted().bytes() / (HEAP / 2.0);
  }

  @Test
  void eachScarceResourceIsNamed() {
    Map<Limit, Amounts> scarce =
        Map.of(
            Limit.OVERHEAD, new Amounts(HEAP / 9, HEAP / 10, 0, 0),
            Limit.DIRECT_MEMORY, new Amounts(HEAP / 9, 1000, HEAP / 20, 0),
            Limit.METASPACE, new Amounts(HEAP / 9, 1000, 0, 1000));
    scarce.forEach(
        (limit, held) -> {
          Allocation allocation = divide(List.of(demand(held, 1, 1)), supply(HEAP / 2)).get(0);
          assertEquals(limit, allocation.limit());
          assertEquals(HEAP / 9.0, (double) allocation.granted().bytes(), 1000);
          assertFalse(allocation.satisfied());
        });
  }
}
