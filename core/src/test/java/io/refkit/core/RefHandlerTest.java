package io.refkit.core;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.mockito.ArgumentMatchers.any;
import static org.mockito.Mockito.mock;
import static org.mockito.Mockito.when;

import io.refkit.testkit.Threads;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadFactory;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RefHandlerTest {
  @Test
  void builderRefusesConflicts() {
    var builder = RefHandler.builder().manual().threadFactory(Thread::new);
    assertTrue(
        assertThrows(IllegalStateException.class, builder::build).getMessage().contains("manual"));
    assertThrows(IllegalArgumentException.class, () -> RefHandler.builder().name(" "));
  }

  @Test
  void failedStartIsThrownAndTriedAgain() {
    ThreadFactory factory = mock();
    List<Thread> made = new ArrayList<>();
    when(factory.newThread(any()))
        .thenThrow(new IllegalStateException("no threads left"))
        .thenAnswer(
            call -> {
              made.add(new Thread(call.<Runnable>getArgument(0)));
              return made.get(0);
            });
    try (RefHandler handler = RefHandler.builder().threadFactory(factory).build()) {
      RefQueue<Object> queue = new RefQueue<>(handler);
      assertThrows(IllegalStateException.class, () -> new WeakRef<>("a", queue));
      assertEquals("a", new WeakRef<>("a", queue).get());
      assertTrue(made.get(0).isAlive());
    }
    assertFalse(made.get(0).isAlive());
  }

  @Test
  void closeDeliversWhatIsPendingAndRefusesMore() {
    var gc = new SimulatedCollector();
    var queue = new RefQueue<>(gc.handler());
    var ref = new WeakRef<>("a", queue);
    gc.release("a");
    gc.discover();
    gc.handler().close();
    gc.handler().close();
    assertSame(ref, queue.poll());
    assertThrows(IllegalStateException.class, () -> new WeakRef<>("b", queue));
    assertThrows(IllegalStateException.class, () -> new RefQueue<>(gc.handler()));
  }

  @Test
  void sharedHandlerCannotBeClosed() {
    RefHandler.shared().close();
    assertEquals("a", new WeakRef<>("a", new RefQueue<>()).get());
  }

  @Test
  void waitingDriverWakesForWorkAndForInterrupts() {
    var gc = new SimulatedCollector();
    var ref = new WeakRef<>("a", new RefQueue<>(gc.handler()));
    var driver = Threads.start(() -> gc.handler().tryHandlePending(true)).untilWaiting();
    gc.release("a");
    gc.discover();
    assertTrue(driver.join());
    assertTrue(ref.isEnqueued());

    Thread.currentThread().interrupt();
    assertFalse(gc.handler().tryHandlePending(true));
    assertTrue(Thread.interrupted());
  }

  @Test
  void closingAManualHandlerWakesAllWhoWaitOnIt() {
    RefHandler manual = RefHandler.builder().manual().build();
    List<Threads.Started<Boolean>> waiters =
        Stream.generate(() -> Threads.start(() -> manual.tryHandlePending(true)).untilWaiting())
            .limit(8)
            .toList();
    manual.close();
    waiters.forEach(waiter -> assertFalse(waiter.join()));
  }
}
