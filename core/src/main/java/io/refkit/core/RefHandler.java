package io.refkit.core;

import static java.util.Objects.requireNonNull;

import io.refkit.core.internal.support.Checks;
import io.refkit.core.internal.work.ThreadSource;
import java.util.concurrent.ThreadFactory;
import org.jspecify.annotations.Nullable;

/**
 * Delivers the references that the collector has cleared to their queues, maps, caches and
 * cleaners. Most programs need only the {@linkplain #shared() shared} one.
 *
 * <p>A handler has one thread, started on first use, that survives interruption and {@link
 * OutOfMemoryError} and runs no user code. Listeners and clean-up actions run on its workers, which
 * end when idle. A {@linkplain Builder#manual() manual} handler has no thread at all.
 */
public sealed interface RefHandler extends AutoCloseable permits DefaultHandler {
  /** {@return the handler that everything uses unless it is given another} */
  static RefHandler shared() {
    return DefaultHandler.SHARED;
  }

  /**
   * Ends the shared handler's thread and workers and removes the library's listeners from the JVM,
   * so that an application can be undeployed. Queued actions get up to ten seconds to finish. Later
   * use starts everything again, and nothing that was registered is lost.
   */
  static void shutdownShared() {
    DefaultHandler.SHARED.suspend();
  }

  /** {@return a builder of a handler of your own} */
  static Builder builder() {
    return new Builder();
  }

  /**
   * Delivers one pending reference on the calling thread. A manual handler then also runs the
   * listeners and clean-up actions that are due; any other leaves them to its workers.
   *
   * @param wait whether to wait if there is nothing to do; an interrupt ends the wait and stays
   *     set. If the handler has a thread, which competes for the work, the wait is at most 100 ms.
   * @return whether anything was done
   */
  boolean tryHandlePending(boolean wait);

  /** {@return this handler's counters} */
  Stats stats();

  /**
   * Delivers what is pending and ends the threads, giving queued actions up to ten seconds. After
   * that the handler rejects new queues, references, maps, caches and registrations; those that
   * exist are served only by {@link #tryHandlePending}. Closing the shared handler does nothing:
   * see {@link #shutdownShared()}.
   */
  @Override
  void close();

  /**
   * A handler's counters. Deliveries include the library's own references, and leave out {@link
   * Ref#enqueue()}.
   *
   * @param softDelivered soft references delivered
   * @param weakDelivered weak references delivered
   * @param finalDelivered final references delivered
   * @param phantomDelivered phantom references delivered
   * @param backlog listener calls and actions that have not finished, plus the pending references
   *     of a simulated collector; the JVM does not report how many it has pending
   * @param failures exceptions and errors caught from user code or in delivery
   */
  record Stats(
      long softDelivered,
      long weakDelivered,
      long finalDelivered,
      long phantomDelivered,
      long backlog,
      long failures) {
    /** {@return references delivered, of all kinds} */
    public long delivered() {
      return softDelivered + weakDelivered + finalDelivered + phantomDelivered;
    }
  }

  /** Builds a {@link RefHandler}. Not safe for use by several threads. */
  final class Builder {
    private @Nullable String name;
    private @Nullable ThreadFactory threadFactory;
    private SoftPolicy softPolicy = SoftPolicy.jvm();
    private boolean manual;

    private Builder() {}

    /**
     * Names the handler in logs and in its threads' names, which start with {@code refkit-}.
     *
     * @param name a name that is not blank
     * @return this builder
     */
    public Builder name(String name) {
      this.name = Checks.name(name);
      return this;
    }

    /**
     * Sets the source of the handler's thread and workers, whose names and priorities are left as
     * it sets them.
     *
     * @param threadFactory the factory; it must not block, because the handler calls it
     * @return this builder
     */
    public Builder threadFactory(ThreadFactory threadFactory) {
      this.threadFactory = requireNonNull(threadFactory, "threadFactory");
      return this;
    }

    /**
     * Sets how long this handler's soft references keep their referents.
     *
     * @param softPolicy the policy; the default is {@link SoftPolicy#jvm()}
     * @return this builder
     */
    public Builder softPolicy(SoftPolicy softPolicy) {
      this.softPolicy = requireNonNull(softPolicy, "softPolicy");
      return this;
    }

    /**
     * Starts no thread: the handler works only in {@link RefHandler#tryHandlePending}.
     *
     * @return this builder
     */
    public Builder manual() {
      manual = true;
      return this;
    }

    /**
     * Builds the handler. Its thread starts on first use.
     *
     * @return the handler
     * @throws IllegalStateException if it is both manual and given a thread factory
     */
    public RefHandler build() {
      if (manual && threadFactory != null) {
        throw new IllegalStateException(
            "A manual handler starts no thread. Drop either manual() or threadFactory(..).");
      }
      String base = name == null ? "custom-handler" : name;
      String full = base.startsWith("refkit-") ? base : "refkit-" + base;
      ThreadSource threads = manual ? null : new ThreadSource(full, threadFactory);
      return new DefaultHandler(full, threads, softPolicy.onJvm());
    }
  }
}
