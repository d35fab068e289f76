package io.refkit.core;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.refkit.testkit.Threads;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.Test;

class RefQueueTest {
  private final RefQueue<Object> queue = new RefQueue<>(new SimulatedCollector().handler());

  private List<Ref<Object>> enqueue(int count) {
    List<Ref<Object>> refs = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      refs.add(new WeakRef<>(i, queue));
      refs.get(i).enqueue();
    }
    return refs;
  }

  @Test
  void isFirstInFirstOut() {
    List<Ref<Object>> refs = enqueue(5);
    List<Object> seen = new ArrayList<>();
    queue.forEach(seen::add);
    assertEquals(refs, seen);
    seen.clear();
    assertEquals(3, queue.drain(seen::add, 3));
    assertEquals(2, queue.size());
    assertEquals(2, queue.drain(seen::add, 9));
    assertEquals(refs, seen);
  }

  @Test
  void throwingActionLeavesTheRest() {
    enqueue(3);
    assertThrows(
        IllegalStateException.class,
        () ->
            queue.drain(
                ref -> {
                  throw new IllegalStateException();
                },
                3));
    assertEquals(2, queue.size());
  }

  @Test
  void forEachIsSafeBesideAPoller() {
    List<Ref<Object>> refs = enqueue(3);
    List<Object> seen = new ArrayList<>();
    queue.forEach(
        ref -> {
          assertSame(ref, Threads.start(queue::poll).join());
          seen.add(ref);
        });
    assertEquals(refs, seen);
  }

  @Test
  void refusesBadArguments() throws InterruptedException {
    assertThrows(IllegalArgumentException.class, () -> queue.drain(ref -> {}, -1));
    assertThrows(IllegalArgumentException.class, () -> queue.remove(Duration.ofNanos(-1)));
    assertNull(queue.remove(Duration.ZERO));
    Ref<Object> ref = enqueue(1).get(0);
    assertSame(ref, queue.remove(Duration.ofSeconds(Long.MAX_VALUE)));
  }

  @Test
  void pollOfEmptyQueueTakesNoLock() {
    synchronized (queue.lock) {
      assertNull(Threads.start(queue::poll).join());
    }
  }

  @Test
  void waiterThatGetsNothingWaitsItsFullTime() {
    Duration time = Duration.ofSeconds(1);
    Callable<String> wait =
        () -> {
          long start = System.nanoTime();
          if (queue.remove(time) != null) {
            return "got it";
          }
          return System.nanoTime() - start >= time.toNanos() ? "waited" : "left early";
        };
    var first = Threads.start(wait).untilWaiting();
    var second = Threads.start(wait).untilWaiting();
    enqueue(1);
    assertEquals(Set.of("got it", "waited"), Set.of(first.join(), second.join()));
  }
}
