package io.refkit.core.internal.support;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import org.junit.jupiter.api.Test;

class WaitingTest {
  @Test
  void anInterruptedThreadPausesWithoutSpinningAndStaysInterrupted() {
    ThreadMXBean threads = ManagementFactory.getThreadMXBean();
    long cpuBefore = threads.getCurrentThreadCpuTime();
    long start = System.nanoTime();
    Thread.currentThread().interrupt();
    for (int i = 0; i < 10; i++) {
      Parking.pause(20_000_000);
    }
    assertTrue(Thread.interrupted());
    assertTrue(System.nanoTime() - start >= 200_000_000);
    assertTrue(threads.getCurrentThreadCpuTime() - cpuBefore < 50_000_000);
  }

  @Test
  void aWaiterThatNeedsMoreIsPassedOver() {
    Waiters waiters = new Waiters();
    Waiters.Waiter large = Waiters.waiter(10);
    waiters.add(large);
    waiters.add(Waiters.waiter(2));
    waiters.add(Waiters.waiter(3));
    waiters.wake(5);
    assertFalse(waiters.isEmpty());
    waiters.remove(large);
    assertTrue(waiters.isEmpty());
  }
}
