package io.refkit.cache.internal.bus;

import static java.util.Objects.requireNonNull;

import java.time.Duration;

/**
 * The protocol's intervals in milliseconds, which all follow from the staleness bound.
 *
 * @param bound how long an instance may serve an old value
 */
public record Timing(long bound) {
  /** The bound unless the user gives one. */
  public static final Duration DEFAULT_BOUND = Duration.ofSeconds(5);

  /** A shorter bound is within an ordinary collector pause. */
  private static final Duration MIN_BOUND = Duration.ofMillis(100);

  private static final Duration MAX_BOUND = Duration.ofDays(1);

  /** The heartbeat of the shortest bound. No peer can ask for a faster one. */
  static final long MIN_HEARTBEAT = new Timing(MIN_BOUND.toMillis()).heartbeat();

  /** Checks a user's bound. */
  public static Timing of(Duration bound) {
    if (requireNonNull(bound, "bound").compareTo(MIN_BOUND) < 0 || bound.compareTo(MAX_BOUND) > 0) {
      throw new IllegalArgumentException("bound must be from 100 ms to one day, but is " + bound);
    }
    return new Timing(bound.toMillis());
  }

  /** Returns the time between heartbeats. Two in a row can be lost without a clear. */
  public long heartbeat() {
    return bound / 5;
  }

  /** Returns how long caches go unconfirmed. The rest of the bound is for pauses and the clear. */
  public long timeout() {
    return bound * 7 / 10;
  }

  /** Returns the least time between clears, so that a flood of bad messages causes few. */
  long clearSpacing() {
    return bound / 20;
  }

  /**
   * Returns how long a silent peer is taken to be cut off and still writing. A crash looks the
   * same, so without a limit one crash would keep every other instance clearing for good.
   */
  long presumedDead() {
    return bound * 60;
  }
}
