package io.refkit.cache.size;

import static io.refkit.cache.internal.size.Size.bytes;
import static io.refkit.cache.internal.size.Size.isFixed;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.cache.internal.size.Sizer;
import io.refkit.cache.size.Samples.Line;
import io.refkit.cache.size.Samples.Order;
import io.refkit.cache.size.Samples.Pair;
import io.refkit.testkit.Heap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import org.junit.jupiter.api.Test;

/** Streams of values, of which most are not walked. */
class SkippedWalkTest {
  private final Sizer sizer = new Sizer();
  private final SplittableRandom random = new SplittableRandom(2);
  private int key;

  private long put(Object value) {
    return sizer.estimate(value, key++);
  }

  private void assertTotal(int count, IntFunction<Object> values) {
    double said = 0;
    double real = 0;
    for (int i = 0; i < count; i++) {
      Object value = values.apply(i);
      said += bytes(put(value));
      real += bytes(new Sizer().measure(value, 0));
    }
    assertEquals(1, said / real, 0.15);
  }

  @Test
  void fewOfManyLikeValuesAreWalked() {
    int walked = 0;
    for (int i = 0; i < 20_000; i++) {
      var lines = Samples.list(20, j -> new Line("sku", "x".repeat(random.nextInt(100)), j));
      walked += isFixed(put(new Order(i, List.copyOf(lines)))) ? 1 : 0;
    }
    assertTrue(walked > 30 && walked < 200, walked + " were walked");
  }

  @Test
  void fewAreWalkedWhenValuesComeBackUnderNewKeys() {
    List<Order> orders = Samples.list(1024, i -> Samples.order(i, 20));
    Runnable puts =
        () -> {
          for (int i = 0; i < 200_000; i++) {
            put(orders.get(i % 1024));
          }
        };
    puts.run();
    // A walk allocates some kilobytes, and a prediction nothing.
    assertTrue(Heap.allocatedBy(puts) < 200_000 * 100);
  }

  @Test
  void theTotalHoldsWhenLengthsVary() {
    assertTotal(5000, i -> Samples.order(i, 1 + random.nextInt(60)));
  }

  @Test
  void theTotalHoldsWhenTextsVary() {
    assertTotal(
        5000,
        i -> new Order(i, Samples.list(20, j -> new Line("", "x".repeat(random.nextInt(400)), j))));
  }

  @Test
  void anOutlierNearTheTopIsCaughtAtOnce() {
    List<IntFunction<Object>> kinds =
        List.of(
            n -> Samples.order(1, n),
            n -> new Pair(1, new Pair(new byte[100 * n], 2)),
            n -> new Pair(Map.of("name", "a", "body", "x".repeat(100 * n)), null));
    for (IntFunction<Object> kind : kinds) {
      for (int i = 0; i < 2000; i++) {
        put(kind.apply(10));
      }
      Object outlier = kind.apply(1000);
      assertEquals(1, (double) bytes(put(outlier)) / bytes(new Sizer().measure(outlier, 0)), 0.25);
    }
  }

  @Test
  void largerElementsAreNoticedWithinAFewPuts() {
    for (int i = 0; i < 10_000; i++) {
      put(Samples.order(i, 20));
    }
    int missed = 0;
    for (int i = 0; i < 500; i++) {
      long size = put(new Order(i, Samples.list(20, j -> new Line("", "x".repeat(2000), j))));
      missed += bytes(size) < 30_000 ? 1 : 0;
    }
    assertTrue(missed < 150, missed + " were missed");
  }

  @Test
  void outliersThatHideInAListEndTheSkipping() {
    IntFunction<Object> values =
        i -> {
          Order order = Samples.order(i, 10);
          if (random.nextInt(5) == 0) {
            order.lines().set(3, new Line("", "x".repeat(50_000), 0));
          }
          return order;
        };
    for (int i = 0; i < 500; i++) {
      put(Samples.order(i, 10));
    }
    for (int i = 0; i < 10_000; i++) {
      put(values.apply(i));
    }
    assertTotal(2000, values);
  }

  @Test
  void flatValuesAllocateNothing() {
    Object[] values = {1000, 1000L, "text", new byte[100], new byte[16_384]};
    Runnable puts =
        () -> {
          for (int i = 0; i < 100_000; i++) {
            sizer.estimate(values[i % values.length], 1);
          }
        };
    assertTrue(Heap.steadilyAllocatedBy(puts) < 10_000);
  }
}
