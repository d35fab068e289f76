package io.refkit.cache.size;

import static io.refkit.cache.internal.size.Size.bytes;
import static io.refkit.cache.internal.size.Size.isComplete;
import static io.refkit.cache.internal.size.Size.isFixed;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.cache.internal.size.Sizer;
import io.refkit.cache.size.Samples.Pair;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import org.junit.jupiter.api.Test;

/** What entries share is charged once, and to someone. */
class SharingTest {
  private static final int LARGE = 200_000;

  private final Sizer sizer = new Sizer();
  private final byte[] large = new byte[LARGE];

  private long total(int entries, IntFunction<Object> value) {
    long total = 0;
    for (int key = 0; key < entries; key++) {
      total += bytes(sizer.estimate(value.apply(key), key));
    }
    return total;
  }

  @Test
  void slicesPayForTheirArrayOnce() {
    long total = total(1000, key -> ByteBuffer.wrap(large).slice(key, 10));
    assertEquals(LARGE + 1000 * 56, (double) total, 20_000);
  }

  @Test
  void oneValueUnderManyKeysIsPaidOnce() {
    assertEquals(LARGE, (double) total(1000, key -> large), 100);
    Object order = Samples.order(1, 1000);
    assertEquals(140_000, (double) total(1000, key -> order), 20_000);
  }

  @Test
  void aStatementThatAllKeysShareIsPaidOnce() {
    String sql = "x".repeat(10_000);
    long total =
        total(12_000, id -> new Pair(new ArrayList<>(List.of("select", sql, 1000 + id)), null));
    assertEquals(110, total / 12_000.0, 30);
  }

  @Test
  void smallSharedPartsArePaidOnceAndLeaveAValueFixed() {
    List<Samples.Line> catalog = Samples.list(50, Samples::line);
    IntFunction<Object> values = key -> new Pair(catalog.get(key % 50), null);
    total(100_000, values); // few are walked, so it takes a while to meet each line
    assertEquals(24, total(50_000, values) / 50_000.0, 24); // and 160 with the line
    assertTrue(isFixed(sizer.measure(values.apply(1), -1)));
  }

  @Test
  void valuesThatStopSharingAreChargedAgain() {
    Object one = Samples.order(1, 5);
    long each = bytes(new Sizer().measure(one, 0));
    assertTrue(total(20_000, key -> one) < 20_000 * each / 100);
    assertEquals(1, total(50_000, key -> Samples.order(key, 5)) / (50_000.0 * each), 0.2);
  }

  @Test
  void groupsOfEntriesPayForTheirOwnArray() {
    List<byte[]> arrays = Samples.list(500, i -> new byte[20_000]);
    long total = total(5000, key -> ByteBuffer.wrap(arrays.get(key / 10)).slice(key, 10));
    assertEquals(1, total / (500 * 20_000.0), 0.15);
  }

  @Test
  void anOwnerSharesNothingWithItself() {
    List<Samples.Line> lines = Samples.list(100, Samples::line);
    long first = sizer.estimate(List.copyOf(lines), 7);
    for (int i = 0; i < 10; i++) {
      assertEquals(first, sizer.measure(List.copyOf(lines), 7));
    }
  }

  @Test
  void thePayerKeepsPayingAndOnlyItIsFixed() {
    List<Pair> values = Samples.list(100, key -> new Pair(large, key));
    for (int round = 0; round < 50; round++) {
      for (int key = 0; key < 100; key++) {
        long size = sizer.measure(values.get(key), key);
        assertEquals(key == 0, bytes(size) >= LARGE);
        assertEquals(key == 0, isFixed(size));
      }
    }
  }

  @Test
  void anotherEntryPaysOnceThePayerIsGone() {
    List<Pair> values = Samples.list(100, key -> new Pair(large, key));
    total(100, values::get);
    long total = 0;
    for (int round = 0; round < 12; round++) {
      total = 0;
      for (int key = 1; key < 100; key++) {
        total += bytes(sizer.measure(values.get(key), key));
      }
    }
    assertEquals(LARGE, (double) total, 5000);
  }

  @Test
  void nobodyPaysForTheApplication() {
    Object application = new Pair(Thread.currentThread(), Samples.order(1, 100_000));
    Object first = new Pair(application, new byte[1000]);
    sizer.estimate(first, -1);
    assertEquals(1040, total(5000, key -> new Pair(application, new byte[1000])) / 5000.0, 100);

    long again = sizer.measure(first, -1);
    assertEquals(1040, (double) bytes(again), 100);
    assertTrue(isComplete(again));
    assertFalse(isFixed(again));
  }
}
