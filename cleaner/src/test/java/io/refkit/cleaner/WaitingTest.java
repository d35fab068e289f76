package io.refkit.cleaner;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.core.RefHandler;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Scenarios;
import io.refkit.testkit.Threads;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledForJreRange;
import org.junit.jupiter.api.condition.JRE;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Locks and waits under virtual threads, interrupts and stack overflows. */
class WaitingTest {
  @ParameterizedTest
  @EnabledForJreRange(min = JRE.JAVA_21)
  @ValueSource(strings = {"interruptedThreadsGoOn", "budgetWaitersHoldNoCarrier"})
  void onVirtualThreads(String name) {
    Fork.of(WaitingTest.class, 128)
        .with("-Djdk.virtualThreadScheduler.parallelism=4")
        .with("-Djdk.virtualThreadScheduler.maxPoolSize=4")
        .run(name);
  }

  @Test
  void aStackOverflowLeavesNoHoldOrShare() {
    Fork.of(WaitingTest.class, 64).with("-Xss256k").run("overflow");
  }

  @Test
  void aShareThatNoCallCouldReleaseGoesToTheNextRequest() {
    ResourceBudget budget = ResourceBudget.ofBytes(3, Duration.ZERO);
    Pipeline pipeline = Pipeline.of(RefHandler.shared());
    budget.reserve(1, pipeline);
    budget.reserve(2, pipeline).abandoned = true;
    budget.reservations.hasAbandoned = true;
    budget.reserve(2, pipeline).abandoned = true;
    budget.reservations.hasAbandoned = true;
    assertEquals(1, budget.used());
  }

  public static void main(String[] args) throws Exception {
    Scenarios.run(WaitingTest.class, args);
  }

  static void interruptedThreadsGoOn() {
    ExecutorService threads = Threads.virtual();
    for (int round = 0; round < 300; round++) {
      ResourceCleaner cleaner = ResourceCleaner.create();
      CountDownLatch done = new CountDownLatch(512);
      for (int i = 0; i < 512; i++) {
        threads.execute(
            () -> {
              Thread.currentThread().interrupt();
              cleaner.register(WaitingTest.class, () -> {}).clean();
              assertTrue(Thread.interrupted());
              done.countDown();
            });
      }
      Threads.pass(done);
    }
  }

  static void budgetWaitersHoldNoCarrier() throws InterruptedException {
    ResourceBudget budget = ResourceBudget.ofBytes(2, Duration.ofSeconds(60));
    CountDownLatch arrived = new CountDownLatch(1000);
    CountDownLatch done = new CountDownLatch(1000);
    ExecutorService threads = Threads.virtual();
    for (int i = 0; i < 1000; i++) {
      threads.execute(
          () -> {
            arrived.countDown();
            try (var held = ResourceCleaner.shared().allocate(budget, 1, Object::new, r -> {})) {
              Threads.pass(arrived);
            }
            done.countDown();
          });
    }
    assertTrue(done.await(30, SECONDS));
  }

  static void overflow() {
    ResourceCleaner cleaner = ResourceCleaner.builder().traceSampling(0).build();
    ResourceBudget budget = ResourceBudget.ofBytes(1 << 20);
    AtomicInteger released = new AtomicInteger();
    for (int round = 1; round <= 200; round++) {
      int padding = round; // moves the place at which the stack ends
      try (Handle<AtomicInteger> handle =
          cleaner.manage(released, AtomicInteger::incrementAndGet)) {
        assertThrows(StackOverflowError.class, () -> below(padding, () -> useForEver(handle)));
      }
      assertEquals(round, released.get());
      assertThrows(
          StackOverflowError.class, () -> below(padding, () -> acquireForEver(cleaner, budget)));
      assertEquals(0, budget.used());
    }
  }

  private static void below(int frames, Runnable work) {
    if (frames == 0) {
      work.run();
    } else {
      below(frames - 1, work);
    }
  }

  private static Object useForEver(Handle<?> handle) {
    return handle.use(resource -> useForEver(handle));
  }

  private static Object acquireForEver(ResourceCleaner cleaner, ResourceBudget budget) {
    return cleaner.allocate(budget, 1, () -> acquireForEver(cleaner, budget), unused -> {});
  }
}
