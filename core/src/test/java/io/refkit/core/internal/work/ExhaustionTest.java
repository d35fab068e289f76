package io.refkit.core.internal.work;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.core.RefHandler;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.pipeline.WeakHook;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Scenarios;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

/** Recurring work goes on after the heap or the stack has run out. */
class ExhaustionTest {
  private final RefHandler handler = RefHandler.builder().manual().build();
  private final Pipeline pipeline = Pipeline.of(handler);
  private final AtomicInteger runs = new AtomicInteger();
  private final CoalescedTask task =
      new CoalescedTask(pipeline.newWorkQueue("test"), runs::incrementAndGet);

  @Test
  void requestsBeforeARunShareIt() {
    for (int round = 1; round <= 3; round++) {
      task.runSoon();
      task.runSoon();
      pipeline.drive();
      assertEquals(round, runs.get());
    }
  }

  @Test
  void aRequestThatOverflowsTheStackBlocksNoLaterOne() {
    Fork.of(ExhaustionTest.class, 32).with("-Xint", "-Xss256k").run("overflow");
  }

  /** Fails the first time as JDK 17 does when it links a lambda on a full heap. */
  private void link() {
    if (runs.incrementAndGet() == 1) {
      throw new InternalError(new OutOfMemoryError());
    }
  }

  @Test
  void aTimerThatCouldNotBeLinkedIsRunAgain() {
    pipeline.schedule(this::link, 0);
    pipeline.drive();
    pipeline.drive();
    assertEquals(2, runs.get());
  }

  @Test
  void aHookThatCouldNotBeLinkedIsCalledAgain() {
    new WeakHook<Object>(new Object(), pipeline) {
      @Override
      public boolean onCollected() {
        link();
        return true;
      }
    }.enqueue();
    pipeline.drive();
    assertEquals(2, runs.get());
  }

  public static void main(String[] args) throws Exception {
    Scenarios.run(ExhaustionTest.class, args);
  }

  static void overflow() {
    ExhaustionTest test = new ExhaustionTest();
    test.requestsBeforeARunShareIt(); // which loads the classes
    test.askOnTheWayUp();
    test.pipeline.drive();
    assertTrue(test.runs.get() > 3);
  }

  @SuppressWarnings("InfiniteRecursion")
  private void askOnTheWayUp() {
    try {
      askOnTheWayUp();
    } catch (StackOverflowError expected) {
      // Each frame has a little more stack left than the one below.
    }
    task.runSoon();
  }
}
