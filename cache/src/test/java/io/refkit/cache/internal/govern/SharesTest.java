package io.refkit.cache.internal.govern;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class SharesTest {
  private static final long HEAP = 1L << 30;

  private static Shares.Room room(long bytes) {
    return new Shares.Room(new Amounts(bytes, HEAP / 10, HEAP / 20, 1000), Limit.HEAP, HEAP / 10);
  }

  private static Shares.Demand demand(Amounts held, double saving, double activity) {
    return new Shares.Demand(Budget.NONE, held, 0, Long.MAX_VALUE, saving, 1.2, activity);
  }

  private static Amounts bytes(long bytes) {
    return new Amounts(bytes, 1000, 0, 0);
  }

  @Test
  void noLimitIsEverExceeded() {
    Random random = new Random(1);
    Budget small = new Budget(HEAP / 50, null);
    for (int round = 0; round < 500; round++) {
      List<Shares.Demand> demands = new ArrayList<>();
      for (int i = random.nextInt(20); i >= 0; i--) {
        long strong = 1 + random.nextLong(HEAP / 20);
        long values = 1 + random.nextLong(HEAP / 5);
        Amounts held =
            new Amounts(
                strong + values, strong, random.nextInt(2) * values, random.nextInt(2) * 900L);
        demands.add(
            new Shares.Demand(
                random.nextBoolean() ? small : Budget.NONE,
                held,
                random.nextLong(values),
                Long.MAX_VALUE,
                random.nextInt(3) * 1e3,
                1 + random.nextDouble(),
                random.nextInt(3) * 1e8));
      }
      Shares.Room room = room(random.nextLong(HEAP));
      List<Shares.Share> shares = Shares.of(demands, room);
      Amounts granted = shares.stream().map(Shares.Share::granted).reduce(Amounts::plus).get();
      long rounding = shares.size();
      assertTrue(
          granted.fitsIn(room.total().plus(new Amounts(0, rounding, rounding, rounding))),
          granted + " of " + room);
      assertTrue(
          IntStream.range(0, shares.size())
                  .filter(i -> demands.get(i).budget() == small)
                  .mapToLong(i -> shares.get(i).granted().bytes())
                  .sum()
              <= small.limit());
      assertTrue(shares.stream().mapToLong(Shares.Share::pinnable).sum() <= room.pinnable());
    }
  }

  @Test
  void aBusyCacheDoesNotStarveASmallOne() {
    List<Shares.Share> shares =
        Shares.of(
            List.of(demand(bytes(HEAP / 2), 1e6, 1e12), demand(bytes(1 << 20), 0, 0)),
            room(HEAP / 2));
    assertTrue(shares.get(1).granted().bytes() > 1 << 20);
    assertTrue(shares.get(0).granted().bytes() > 0.49 * HEAP);
  }

  @Test
  void aCacheThatSavesNothingKeepsOnlyRoomToProveItself() {
    List<Shares.Share> shares =
        Shares.of(
            List.of(demand(bytes(HEAP / 2), 5, 1e9), demand(bytes(HEAP / 2), 0, 1e9)),
            room(HEAP / 2));
    assertEquals(0.05, shares.get(1).granted().bytes() / (HEAP / 2.0), 0.02);
  }

  @Test
  void roomMovesOnlyForADifferenceBeyondDoubt() {
    assertEquals(0.5, partOfTheFirst(1.3), 0.001);
    assertTrue(partOfTheFirst(3) > 0.6);
  }

  /**
   * Two caches hold half of the room each, and the first saves so many times what the other does.
   */
  private static double partOfTheFirst(double times) {
    List<Shares.Share> shares =
        Shares.of(
            List.of(demand(bytes(HEAP / 4), times, 1e9), demand(bytes(HEAP / 4), 1, 1e9)),
            room(HEAP / 2));
    return 1 - shares.get(1).granted().bytes() / (HEAP / 2.0);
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
          Shares.Share share = Shares.of(List.of(demand(held, 1, 1)), room(HEAP / 2)).get(0);
          assertEquals(limit, share.limitedBy());
          assertEquals(HEAP / 9.0, (double) share.granted().bytes(), 1000);
          assertFalse(share.satisfied());
        });
  }
}
