package io.refkit.core.internal.pipeline;

import io.refkit.core.internal.support.Parking;
import io.refkit.core.internal.work.Failures;
import io.refkit.core.internal.work.Supervisor;
import java.lang.ref.Reference;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What the handler's thread runs. It holds its duties weakly while it sleeps, so that the thread of
 * a handler that was dropped with all its refs wakes and ends.
 */
final class HandlerLoop extends Inbox.WakeUp<HandlerLoop.Duties> implements Runnable {
  /** Timers and the supervisor run after this many refs. */
  private static final int BATCH = 1024;

  /** Long enough for others to free memory, and for a lasting fault not to burn a core. */
  private static final long PAUSE_NANOS = 5_000_000;

  private final Inbox inbox;
  private final Set<Object> anchors;
  private final @Nullable Reference<?>[] buffer = new Reference<?>[BATCH];
  private volatile boolean stopped;

  /** Taken from the inbox and not yet delivered. It is a field so that a failure cannot lose it. */
  private @Nullable Reference<?> inHand;

  /** What the thread serves. It is reachable for as long as the handler is. */
  static final class Duties {
    final Dispatcher dispatcher;
    final Supervisor supervisor;
    final Timers timers;
    final Failures failures;

    Duties(Dispatcher dispatcher, Supervisor supervisor, Timers timers, Failures failures) {
      this.dispatcher = dispatcher;
      this.supervisor = supervisor;
      this.timers = timers;
      this.failures = failures;
    }
  }

  HandlerLoop(Duties duties, Inbox inbox, Set<Object> anchors) {
    super(duties, inbox);
    this.inbox = inbox;
    this.anchors = anchors;
  }

  void stop() {
    stopped = true;
  }

  @Override
  public void run() {
    while (!refersTo(null)) {
      try {
        long nanos = work();
        // Read after work(), which may have swallowed the wake-up that follows stop().
        if (stopped) {
          break;
        }
        if (nanos > 0) {
          inHand = inbox.queue.remove(nanos == Long.MAX_VALUE ? 0 : nanos / 1_000_000 + 1);
        }
      } catch (InterruptedException ignored) {
        // Only stop() ends this thread.
      } catch (Throwable failure) {
        // Mostly an OutOfMemoryError, which is also how an interrupt shows on a full heap.
        survive(failure);
      }
    }
    Reference.reachabilityFence(anchors);
  }

  /** Takes one turn, and returns how long the thread may then sleep. */
  private long work() {
    Duties duties = get();
    if (duties == null) {
      return 0;
    }
    Reference<?> ref = inHand;
    if (ref != null) {
      duties.dispatcher.deliver(ref);
      inHand = null;
    }
    int delivered = duties.dispatcher.deliverBatch(buffer);
    long nanos = duties.supervisor.tick();
    duties.timers.run(false, duties.failures);
    return delivered == BATCH ? 0 : Math.min(nanos, duties.timers.nanosToNext());
  }

  private void survive(Throwable failure) {
    try {
      Parking.pause(PAUSE_NANOS);
      Duties duties = get();
      if (duties != null && !(failure instanceof OutOfMemoryError)) {
        duties.failures.report("The handler", failure);
      }
    } catch (Throwable ignored) {
      // With no memory to report in, carrying on is all that is left.
    }
  }
}
