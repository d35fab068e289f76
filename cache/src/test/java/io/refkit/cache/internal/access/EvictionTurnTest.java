package io.refkit.cache.internal.access;

import static io.refkit.cache.internal.access.MaintenanceScheduler.INTERVAL_NANOS;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import org.junit.jupiter.api.Test;

class EvictionTurnTest {
  private final EvictionTurn turn = new EvictionTurn();

  @Test
  void nobodyWaitsUnlessAThreadIsEvicting() {
    assertFalse(turn.shouldWait(0));
    turn.take();
    assertTrue(turn.shouldWait(0));
    turn.end();
    assertFalse(turn.shouldWait(0));
  }

  @Test
  void aThreadThatMakesNoProgressIsWaitedForOnlyAWhile() {
    turn.take();
    assertTrue(turn.shouldWait(5));
    assertTrue(turn.shouldWait(4 + INTERVAL_NANOS));
    assertFalse(turn.shouldWait(5 + INTERVAL_NANOS));
    turn.take();
    assertTrue(turn.shouldWait(5 + INTERVAL_NANOS));
  }
}
