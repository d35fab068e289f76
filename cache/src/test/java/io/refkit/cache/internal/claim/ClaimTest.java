package io.refkit.cache.internal.claim;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.testkit.Threads;
import io.refkit.testkit.Threads.Started;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class ClaimTest {
  private final Claim claim = new Claim();

  private List<Started<Boolean>> waiters(int count, boolean interrupted) {
    List<Started<Boolean>> waiters = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      waiters.add(
          Threads.start(
                  () -> {
                    if (interrupted) {
                      Thread.currentThread().interrupt();
                    }
                    claim.await("key");
                    return Thread.interrupted();
                  })
              .untilWaiting());
    }
    return waiters;
  }

  @Test
  void allButTwoWaitersParkWithoutATimeLimitAndKeepTheirInterrupt() {
    List<Started<Boolean>> waiters = waiters(10, true);
    Threads.until(
        () ->
            waiters.stream()
                    .filter(each -> each.thread().getState() == Thread.State.WAITING)
                    .count()
                == 8);
    claim.released = true;
    claim.wake();
    waiters.forEach(each -> assertTrue(each.join()));
  }

  @Test
  void anOwnerThatCannotCallWakeStrandsNobody() {
    List<Started<Boolean>> timed = new ArrayList<>();
    for (int i = 0; i < 3; i++) {
      timed.add(
          Threads.start(
                  () -> {
                    assertThrows(
                        InterruptedException.class, () -> claim.await("key", Long.MAX_VALUE));
                    return Thread.interrupted();
                  })
              .untilWaiting());
    }
    List<Started<Boolean>> waiters = waiters(5, false);
    for (Started<Boolean> each : timed) {
      each.thread().interrupt();
      assertFalse(each.join());
    }
    claim.released = true;
    waiters.forEach(each -> assertFalse(each.join()));
  }

  @Test
  void aTimedWaitEndsUnreleased() {
    Started<Boolean> waiter =
        Threads.start(
            () -> {
              claim.await("key", 1_000_000);
              return claim.released;
            });
    assertFalse(waiter.join());
  }

  @Test
  void theOwnerCannotWait() {
    assertEquals(
        "Recursive update: the function that is computing the key \"a\" needs that key itself",
        assertThrows(IllegalStateException.class, () -> claim.await("a")).getMessage());
  }
}
