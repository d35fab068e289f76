package io.refkit.core;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.testkit.Fork;
import io.refkit.testkit.Heap;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SoftPolicyTest {
  @ParameterizedTest
  @CsvSource({"1, true", "2, true", "3, false", "1000000000000, false"})
  void followsTheFormula(long freeMegabytes, boolean cleared) {
    var gc = new SimulatedCollector(SoftPolicy.lru(1000));
    Object value = new Object();
    var ref = new SoftRef<>(value, new RefQueue<>(gc.handler()));
    gc.advance(Duration.ofSeconds(2));
    assertSame(value, ref.get());
    gc.release(value);
    gc.advance(Duration.ofSeconds(3));
    assertTrue(ref.refersTo(value)); // neither of these two is a use
    assertEquals(Ref.State.ACTIVE, ref.state());
    gc.setFreeHeap(freeMegabytes << 20);
    gc.collect();
    assertEquals(cleared, ref.isEnqueued());
  }

  @Test
  void oneFreshRefKeepsTheReferentForAll() {
    var gc = new SimulatedCollector();
    var queue = new RefQueue<>(gc.handler());
    Object value = new Object();
    var stale = new SoftRef<>(value, queue);
    gc.advance(Duration.ofDays(1));
    var fresh = new SoftRef<>(value, queue);
    gc.release(value);
    gc.collect();
    assertTrue(stale.refersTo(value));
    fresh.clear();
    gc.collect();
    assertSame(stale, queue.poll());
  }

  @Test
  void refusesNegativeArguments() {
    var gc = new SimulatedCollector();
    assertThrows(IllegalArgumentException.class, () -> SoftPolicy.lru(-1));
    assertThrows(IllegalArgumentException.class, () -> gc.setFreeHeap(-1));
    assertThrows(IllegalArgumentException.class, () -> gc.advance(Duration.ofMillis(-1)));
  }

  @Test
  void onTheRealJvm() {
    // The JVM's own rule is set to be stricter, to show that a handler's overrules it.
    Fork.of(SoftPolicyTest.class, 32).with("-XX:SoftRefLRUPolicyMSPerMB=20").run();
  }

  public static void main(String[] args) {
    Object held = new Object();
    List<SoftRef<Object>> toHeld = new ArrayList<>();
    List<SoftRef<Object>> idle = new ArrayList<>();
    List<RefQueue<Object>> queues = new ArrayList<>();
    long start = System.nanoTime();
    for (var policy :
        List.of(SoftPolicy.alwaysClear(), SoftPolicy.lru(50), SoftPolicy.lru(1 << 20))) {
      var queue = new RefQueue<>(RefHandler.builder().softPolicy(policy).build());
      queues.add(queue);
      toHeld.add(new SoftRef<>(held, queue));
      idle.add(new SoftRef<>(new Object(), queue));
    }
    var used = new SoftRef<>(new Object(), queues.get(1));
    System.gc();
    assertTrue(idle.get(0).refersTo(null));
    Heap.collectUntil(() -> used.get() == null || idle.get(1).isEnqueued());
    assertTrue(System.nanoTime() - start > MILLISECONDS.toNanos(16 * 50), "half the heap is free");
    assertNotNull(used.get());
    assertFalse(idle.get(2).refersTo(null));

    assertThrows(OutOfMemoryError.class, () -> Heap.take(2));
    assertTrue(idle.get(2).refersTo(null));
    toHeld.forEach(ref -> assertSame(held, ref.get()));
  }
}
