package io.refkit.cleaner;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.core.SimulatedCollector;
import io.refkit.testkit.Threads;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeoutException;
import org.junit.jupiter.api.Test;

class BudgetTest {
  private final SimulatedCollector gc = new SimulatedCollector();
  private final ResourceCleaner cleaner =
      ResourceCleaner.builder().handler(gc.handler()).leakListener(leak -> {}).build();
  private final ResourceBudget budget = ResourceBudget.ofBytes(100, Duration.ZERO);
  private final List<String> released = new ArrayList<>();

  private Handle<String> take(ResourceBudget from, long bytes) {
    return cleaner.allocate(from, bytes, () -> "r" + bytes, released::add);
  }

  @Test
  void saysWhatHoldsIt() {
    take(budget, 30);
    take(budget, 40);
    String message =
        assertThrows(BudgetExhaustedException.class, () -> take(budget, 31)).getMessage();
    assertTrue(
        message.contains("70 of 100 bytes are taken; 2 x java.lang.String (70 bytes)"), message);
  }

  @Test
  void findsRoomInLeakedHandles() {
    gc.release(take(budget, 100));
    take(budget, 60);
    assertEquals(List.of("r100"), released);
    assertEquals(60, budget.used());
  }

  @Test
  void refusesTheImpossibleAtOnce() {
    ResourceBudget patient = ResourceBudget.ofBytes(100, Duration.ofDays(1));
    assertThrows(IllegalArgumentException.class, () -> take(patient, 101));
    assertThrows(IllegalArgumentException.class, () -> take(patient, -1));
    assertThrows(IllegalArgumentException.class, () -> ResourceBudget.ofBytes(0));
  }

  @Test
  void aWaiterGetsAReleaseOrAnInterrupt() {
    ResourceBudget patient = ResourceBudget.ofBytes(100, Duration.ofDays(1));
    Handle<String> all = take(patient, 100);
    var interrupted = Threads.start(() -> take(patient, 1)).untilWaiting();
    interrupted.thread().interrupt();
    assertThrows(BudgetExhaustedException.class, interrupted::join);
    var waiter = Threads.start(() -> take(patient, 2)).untilWaiting();
    all.close();
    assertTrue(waiter.join().isOpen());
    assertEquals(2, patient.used());
  }

  @Test
  void smallRequestsQueueBehindALargeOne() {
    ResourceBudget patient = ResourceBudget.ofBytes(100, Duration.ofDays(1));
    Handle<String> first = take(patient, 10);
    var large = Threads.start(() -> take(patient, 95)).untilWaiting();
    var small = Threads.start(() -> take(patient, 10)).untilWaiting();
    assertEquals(10, patient.used());
    first.close();
    Handle<String> second = large.join();
    assertEquals(95, patient.used());
    second.close();
    assertTrue(small.join().isOpen());
  }

  @Test
  void aHolderPassesTheWaiterThatItBlocks() {
    ResourceBudget patient = ResourceBudget.ofBytes(100, Duration.ofSeconds(30));
    Handle<String> outer = take(patient, 10);
    var large = Threads.start(() -> take(patient, 100)).untilWaiting();
    take(patient, 10).close();
    outer.close();
    assertTrue(large.join().isOpen());
  }

  @Test
  void aHolderThatHadToWaitStillPassesTheWaiterThatItBlocks() throws InterruptedException {
    ResourceCleaner real = ResourceCleaner.create();
    ResourceBudget patient = ResourceBudget.ofBytes(100, Duration.ofDays(1));
    Handle<String> other = real.allocate(patient, 60, () -> "", r -> {});
    CountDownLatch holding = new CountDownLatch(1);
    CountDownLatch behindLarge = new CountDownLatch(1);
    CountDownLatch asking = new CountDownLatch(1);
    var holder =
        Threads.start(
            () -> {
              try (Handle<String> outer = real.allocate(patient, 30, () -> "", r -> {})) {
                holding.countDown();
                behindLarge.await();
                asking.countDown();
                real.allocate(patient, 30, () -> "", r -> {}).close();
                return true;
              }
            });
    holding.await();
    var large = Threads.start(() -> real.allocate(patient, 100, () -> "", r -> {})).untilWaiting();
    behindLarge.countDown();
    asking.await();
    holder.untilWaiting();
    other.close();
    assertTrue(holder.join());
    large.join().close();
  }

  @Test
  void aWaiterThatGivesUpUnblocksThoseBehindIt() {
    ResourceCleaner real = ResourceCleaner.create();
    ResourceBudget patient = ResourceBudget.ofBytes(100, Duration.ofDays(1));
    try (Handle<String> held = real.allocate(patient, 10, () -> "", unused -> {})) {
      var large = Threads.start(() -> real.allocate(patient, 95, () -> "", r -> {})).untilWaiting();
      var small = Threads.start(() -> real.allocate(patient, 5, () -> "", r -> {})).untilWaiting();
      large.thread().interrupt();
      small.join().close();
    }
  }

  @Test
  void waitersParkUntilThereIsSomethingToDo() throws InterruptedException {
    ResourceCleaner real = ResourceCleaner.create();
    ResourceBudget patient = ResourceBudget.ofBytes(1, Duration.ofDays(1));
    Handle<String> held = real.allocate(patient, 1, () -> "", unused -> {});
    List<Threads.Started<Handle<String>>> waiters = new ArrayList<>();
    for (int i = 0; i < 3; i++) {
      waiters.add(Threads.start(() -> real.allocate(patient, 1, () -> "", r -> {})).untilWaiting());
    }
    waiters.get(0).thread().join(500);
    for (var waiter : waiters) {
      long id = waiter.thread().getId();
      long parks = ManagementFactory.getThreadMXBean().getThreadInfo(id).getWaitedCount();
      assertTrue(parks <= 12, parks + " parks");
    }
    held.close();
    waiters.forEach(inOrder -> inOrder.join().close());
  }

  @Test
  void everyFailureGivesTheShareBack() {
    assertThrows(
        IOException.class,
        () ->
            cleaner.allocate(
                budget,
                10,
                () -> {
                  throw new IOException();
                },
                unused -> {}));
    assertThrows(
        NullPointerException.class, () -> cleaner.allocate(budget, 10, () -> null, unused -> {}));
    assertThrows(
        CompletionException.class,
        cleaner.allocate(
                budget,
                10,
                () -> 1,
                unused -> {
                  throw new TimeoutException();
                })
            ::close);
    assertThrows(
        IllegalStateException.class,
        () ->
            cleaner.allocate(
                budget,
                10,
                () -> {
                  cleaner.close();
                  return "orphan";
                },
                released::add));
    assertEquals(List.of("orphan"), released);
    assertEquals("0 of 100 bytes are taken", budget.toString());
  }
}
