package io.refkit.cleaner;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.refkit.cleaner.internal.budget.Reservations;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.support.Checks;
import java.time.Duration;

/**
 * A limit on resources that do not show in the heap, such as native memory or file descriptors, for
 * {@link ResourceCleaner#allocate}. Any unit will do: count each descriptor as one byte, for
 * example. Any number of threads and cleaners may share a budget. Waiters are served in order of
 * arrival, so a large request cannot starve. A thread may pass them with a request that fits, if
 * they may be waiting for a resource that it holds.
 */
public final class ResourceBudget {
  /** Enough for several full collections of a large heap. */
  private static final Duration DEFAULT_TIMEOUT = Duration.ofSeconds(10);

  final Reservations reservations;
  private final long timeoutNanos;

  private ResourceBudget(long bytes, Duration timeout) {
    reservations = new Reservations(Checks.positive(bytes, "bytes"));
    timeoutNanos = Checks.nanos(timeout, "timeout");
  }

  /**
   * Creates a budget at which an allocation waits for up to ten seconds.
   *
   * @param bytes the limit
   * @return the budget
   * @throws IllegalArgumentException if the limit is not positive
   */
  public static ResourceBudget ofBytes(long bytes) {
    return new ResourceBudget(bytes, DEFAULT_TIMEOUT);
  }

  /**
   * Creates a budget.
   *
   * @param bytes the limit
   * @param timeout how long an allocation waits for capacity
   * @return the budget
   * @throws IllegalArgumentException if the limit is not positive or the time is negative
   */
  public static ResourceBudget ofBytes(long bytes, Duration timeout) {
    return new ResourceBudget(bytes, timeout);
  }

  /** {@return the limit} */
  public long limit() {
    return reservations.limit();
  }

  /** {@return the amount that is reserved for resources that are open or being acquired} */
  public long used() {
    return reservations.used();
  }

  Reservations.Reservation reserve(long bytes, Pipeline pipeline) {
    if (Checks.notNegative(bytes, "bytes") > limit()) {
      throw new IllegalArgumentException(
          "A request for " + bytes + " bytes can never fit a budget of " + limit());
    }
    Reservations.Reservation reservation = reservations.reserve(bytes, timeoutNanos, pipeline);
    if (reservation == null) {
      throw new BudgetExhaustedException(
          "No room for a share of %d %s: %s. Close handles sooner or raise the budget. If -XX:+DisableExplicitGC is set, leaked ones may still be waiting for a collection."
              .formatted(
                  bytes,
                  Thread.currentThread().isInterrupted()
                      ? "before an interrupt"
                      : "within " + NANOSECONDS.toMillis(timeoutNanos) + " ms",
                  reservations));
    }
    return reservation;
  }

  @Override
  public String toString() {
    return reservations.toString();
  }
}
