package io.refkit.cache.internal.access;

/**
 * Whether a thread is about to evict from a cache that is over a limit. Then the governor wakes no
 * worker, which would only race with that thread, and call listeners behind its back. It reads no
 * clock. The ledger's lock guards it.
 */
final class EvictionTurn {
  enum State {
    FREE,
    TAKEN,
    WAITED_FOR
  }

  private State state = State.FREE;
  private long waitingSince;

  /** Notes that the calling thread evicts next. */
  void take() {
    state = State.TAKEN;
  }

  /** Notes that the cache is within its limits. */
  void end() {
    if (state != State.FREE) { // a store at each write would move this line between the cores
      state = State.FREE;
    }
  }

  /** Returns whether to wait for that thread, which is not for long: it may have failed. */
  boolean shouldWait(long now) {
    if (state == State.TAKEN) {
      state = State.WAITED_FOR;
      waitingSince = now;
    }
    return state == State.WAITED_FOR && now - waitingSince < MaintenanceScheduler.INTERVAL_NANOS;
  }
}
