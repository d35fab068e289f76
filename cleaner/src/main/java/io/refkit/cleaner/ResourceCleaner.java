package io.refkit.cleaner;

import static java.util.Objects.requireNonNull;

import io.refkit.cleaner.internal.budget.Reservations;
import io.refkit.cleaner.internal.registry.Counts;
import io.refkit.cleaner.internal.registry.Registry;
import io.refkit.cleaner.internal.registry.Reporter;
import io.refkit.core.RefHandler;
import io.refkit.core.internal.leak.LeakLog;
import io.refkit.core.internal.leak.LeakTracker;
import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.retention.Wording;
import io.refkit.core.internal.support.Checks;
import java.time.Duration;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Runs clean-up actions exactly once: on the caller's thread when asked, or on a worker once their
 * owner is unreachable. It replaces {@link java.lang.ref.Cleaner}.
 *
 * <p>When actions fall behind, the threads that register more are throttled. An action that throws
 * or blocks is reported and delays no other. A cleaner that is dropped still serves its open
 * registrations. Every method is safe on any thread.
 */
public final class ResourceCleaner implements AutoCloseable {
  private static final Wording ACTION_REACHES_OWNER =
      new Wording(
          ResourceCleaner.class,
          "A clean-up action refers to its own owner, so the owner is never collected",
          "the owner",
          "Move what the action releases into an object that does not refer to the owner, or make one field on this path a WeakReference.");

  private static final Wording RESOURCE_REACHES_HANDLE =
      new Wording(
          ResourceCleaner.class,
          "A resource or its release function refers to its own handle, so a leak of that handle is never detected",
          "the handle",
          "Keep the handle outside of the resource and the function, or make one field on this path a WeakReference.");

  private static final ResourceCleaner SHARED = builder().name("shared").build();

  private final Registry registry;

  private ResourceCleaner(Registry registry) {
    this.registry = registry;
  }

  /** {@return the cleaner that any library may use, and that none can close} */
  public static ResourceCleaner shared() {
    return SHARED;
  }

  /** {@return a new cleaner with the default settings; it has no thread of its own} */
  public static ResourceCleaner create() {
    return builder().build();
  }

  /** {@return a builder} */
  public static Builder builder() {
    return new Builder();
  }

  /**
   * Registers an action to run when the owner is unreachable, unless it has been run before.
   *
   * <p>The action must not refer to the owner. If one of its fields does, it is rejected. A sample
   * of the actions is also searched for longer paths in the background, and each kind of path is
   * logged once. Neither check can read a package that its module does not open to Refkit's.
   *
   * @param owner the object whose reachability is tracked
   * @param action the action
   * @return the registration, whose {@code clean} runs the action now
   * @throws IllegalArgumentException if the action is the owner or has it in a field
   * @throws IllegalStateException if this cleaner or its handler is closed
   */
  public Cleanable register(Object owner, Runnable action) {
    return Registration.open(
        registry, requireNonNull(owner, "owner"), requireNonNull(action, "action"));
  }

  /**
   * Takes ownership of a resource.
   *
   * @param <R> the type of the resource
   * @param resource the resource
   * @param release releases it
   * @return its handle, which should be closed
   * @throws IllegalStateException if this cleaner or its handler is closed; the resource has then
   *     been released
   */
  public <R> Handle<R> manage(R resource, Handle.Release<? super R> release) {
    return Handle.open(registry, resource, release, null, null);
  }

  /**
   * Acquires a resource once it fits in a budget. Until then it waits for releases, behind the
   * requests that came earlier. If half the timeout passes and unusually old handles block it, it
   * requests a garbage collection, at a limited rate, in case they have leaked. A manual handler's
   * pending work runs on the calling thread. If anything fails, the resource and its reservation
   * are released.
   *
   * @param <R> the type of the resource
   * @param <X> what acquiring may throw
   * @param budget the budget
   * @param bytes the amount to reserve, which is held until its release has ended
   * @param acquire acquires the resource
   * @param release releases it
   * @return its handle, which should be closed
   * @throws X if acquiring throws it
   * @throws BudgetExhaustedException if the budget's timeout elapsed, or on an interrupt, which
   *     stays set
   * @throws IllegalArgumentException if the amount is negative or larger than the whole budget
   * @throws IllegalStateException if this cleaner or its handler is closed
   */
  public <R, X extends Exception> Handle<R> allocate(
      ResourceBudget budget,
      long bytes,
      Handle.Acquire<? extends R, X> acquire,
      Handle.Release<? super R> release)
      throws X {
    requireNonNull(budget, "budget");
    requireNonNull(acquire, "acquire");
    requireNonNull(release, "release");
    registry.checkOpen();
    Reservations.Reservation reservation = budget.reserve(bytes, registry.pipeline());
    try {
      R resource = requireNonNull(acquire.acquire(), "acquire returned null");
      return Handle.open(registry, resource, release, null, reservation);
    } catch (Throwable failure) {
      try {
        reservation.release(/* leaked= */ false);
      } catch (StackOverflowError noRoomForACall) {
        reservation.abandoned = true;
        budget.reservations.hasAbandoned = true;
      }
      throw failure;
    }
  }

  /**
   * Waits until the action of every owner that the collector has found so far has ended. It starts
   * no collection. A manual handler's pending work runs on the calling thread.
   *
   * @param timeout how long to wait
   * @return false if the timeout elapsed, or on an interrupt, which stays set
   */
  public boolean awaitIdle(Duration timeout) {
    return registry.awaitIdle(Checks.nanos(timeout, "timeout"));
  }

  /** {@return this cleaner's counters} */
  public Stats stats() {
    long finished = registry.finished(); // first, so that the backlog is never negative
    Counts counts = registry.counts();
    Reporter reporter = registry.reporter();
    return new Stats(
        counts.open() + counts.cleaned() + counts.collected(),
        counts.cleaned(),
        counts.collected(),
        reporter.leakCount(),
        counts.collected() - finished,
        reporter.failureCount(),
        reporter.stuckCount(),
        registry.slowed());
  }

  /**
   * Rejects new registrations from now on. Open ones stay as they are: each still runs when it is
   * cleaned or its owner is collected. Closing the shared cleaner does nothing.
   */
  @Override
  public void close() {
    if (this != SHARED) {
      registry.close();
    }
  }

  @Override
  public String toString() {
    return registry.toString();
  }

  /**
   * A cleaner's counters. Handles count as registrations.
   *
   * @param registered registrations made
   * @param cleaned those ended by {@code clean} or {@code close}
   * @param collected those whose owner was collected first
   * @param leaked collected ones that were reported as leaks
   * @param backlog collected ones whose action has not ended
   * @param failed failures of actions and listeners that could not be thrown to a caller
   * @param stuck actions that were reported for taking too long
   * @param slowed times that a registering thread had to wait for the backlog
   */
  public record Stats(
      long registered,
      long cleaned,
      long collected,
      long leaked,
      long backlog,
      long failed,
      long stuck,
      long slowed) {
    /** {@return registrations that are neither cleaned nor collected} */
    public long open() {
      return registered - cleaned - collected;
    }
  }

  /**
   * Builds a {@link ResourceCleaner}. Setting an option twice throws an {@link
   * IllegalStateException}.
   */
  public static final class Builder {
    /** Far longer than closing a file or a socket should take. */
    private static final Duration DEFAULT_STUCK_AFTER = Duration.ofSeconds(2);

    private @Nullable String name;
    private @Nullable RefHandler handler;
    private @Nullable Consumer<? super Leak> leakListener;
    private @Nullable Consumer<? super Throwable> failureListener;
    private @Nullable Integer traceSampling;
    private @Nullable Duration stuckAfter;

    private Builder() {}

    /**
     * Names the cleaner in logs and events.
     *
     * @param name a name that is not blank
     * @return this builder
     */
    public Builder name(String name) {
      Checks.unset(this.name, "name");
      this.name = Checks.name(name);
      return this;
    }

    /**
     * Sets the handler whose workers run the actions.
     *
     * @param handler the handler; the default is the shared one
     * @return this builder
     */
    public Builder handler(RefHandler handler) {
      Checks.unset(this.handler, "handler");
      this.handler = requireNonNull(handler, "handler");
      return this;
    }

    /**
     * Sends each leak to a listener, on a worker, in place of the log. With a listener, an owner
     * that is collected before {@link Cleanable#clean()} counts as a leak too.
     *
     * @param listener the listener; calls may overlap
     * @return this builder
     */
    public Builder leakListener(Consumer<? super Leak> listener) {
      Checks.unset(leakListener, "leakListener");
      leakListener = requireNonNull(listener, "listener");
      return this;
    }

    /**
     * Sends to a listener, as well as to the log, each failure that cannot be thrown to a caller. A
     * stuck action is sent as a {@link TimeoutException} with its thread's stack.
     *
     * @param listener the listener; calls may overlap
     * @return this builder
     */
    public Builder failureListener(Consumer<? super Throwable> listener) {
      Checks.unset(failureListener, "failureListener");
      failureListener = requireNonNull(listener, "listener");
      return this;
    }

    /**
     * Sets how often a creation trace is recorded. A type that has leaked is always traced.
     *
     * @param oneIn 1 for every time, 0 for only after a leak; the default is 128
     * @return this builder
     */
    public Builder traceSampling(int oneIn) {
      Checks.unset(traceSampling, "traceSampling");
      traceSampling = (int) Checks.notNegative(oneIn, "traceSampling");
      return this;
    }

    /**
     * Sets how long an action may run on a worker before it is reported as stuck.
     *
     * @param time the time; the default is two seconds
     * @return this builder
     */
    public Builder stuckAfter(Duration time) {
      Checks.unset(stuckAfter, "stuckAfter");
      Checks.positive(Checks.nanos(time, "stuckAfter"), "stuckAfter");
      stuckAfter = time;
      return this;
    }

    /** {@return a new cleaner} */
    public ResourceCleaner build() {
      String label = "Cleaner " + (name == null ? "unnamed" : name);
      Pipeline pipeline = Pipeline.of(handler == null ? RefHandler.shared() : handler);
      Consumer<? super Leak> listener = leakListener;
      Reporter reporter =
          new Reporter(
              label,
              pipeline,
              new LeakTracker(
                  label,
                  traceSampling == null ? LeakTracker.DEFAULT_SAMPLING : traceSampling,
                  ResourceCleaner.class,
                  Handle.class,
                  Registration.class),
              new LeakLog(
                  label,
                  ResourceCleaner.class,
                  "New ones of this type are traced from now on; traceSampling(1) traces all."),
              listener == null ? null : report -> listener.accept(Leak.of(report)),
              failureListener);
      long patience =
          Checks.nanos(stuckAfter == null ? DEFAULT_STUCK_AFTER : stuckAfter, "stuckAfter");
      return new ResourceCleaner(
          new Registry(
              label, pipeline, reporter, patience, ACTION_REACHES_OWNER, RESOURCE_REACHES_HANDLE));
    }
  }
}
