package io.refkit.core.internal.retention;

import java.util.concurrent.ThreadLocalRandom;

/**
 * Takes the first events of a round, and then ever fewer. So a trickle is taken whole, a burst is
 * sampled up to its end, and the number taken grows only with the logarithm of the traffic.
 *
 * <p>Threads race on the fields, which only blurs the rate. An event that is not taken writes
 * nothing that threads share.
 */
final class Sampler {
  private static final int RAREST = 24;

  /** Few enough that a burst over some hundred keys is still sampled. */
  private static final int SKIP_BITS = 63;

  /** How many steps are taken whole before the rate begins to fall. */
  private static final int WHOLE_STEPS = 4;

  /** The rate halves each time that this many have been taken. */
  private final int step;

  private int round;
  private int taken;
  private int mask;

  Sampler(int step) {
    this.step = step;
  }

  /** Returns whether to pass over an event with these well-mixed bits, without drawing a number. */
  boolean skips(int currentRound, int bits) {
    return round == currentRound && ((bits + currentRound) & mask & SKIP_BITS) != 0;
  }

  boolean takes(int currentRound) {
    return (round != currentRound || (ThreadLocalRandom.current().nextInt() & mask) == 0)
        && take(currentRound);
  }

  private boolean take(int currentRound) {
    int count = round == currentRound ? taken + 1 : 1;
    round = currentRound;
    taken = count;
    mask = (1 << Math.max(0, Math.min(count / step - WHOLE_STEPS + 1, RAREST))) - 1;
    return true;
  }
}
