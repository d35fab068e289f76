package io.refkit.core.internal.pipeline;

import io.refkit.core.internal.support.Parking;
import java.lang.ref.Reference;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What the handler's thread runs. It holds the pipeline weakly while it sleeps, so that the thread
 * of a handler that was dropped with all its refs wakes and ends.
 */
final class HandlerLoop extends Inbox.WakeUp<Pipeline> implements Runnable {
  /** Timers and the supervisor get a look in after this many refs. */
  private static final int BATCH = 1024;

  /** Long enough for others to free memory, and for a lasting fault not to burn a core. */
  private static final long PAUSE_NANOS = 5_000_000;

  private final Inbox inbox;
  private final Set<Object> anchors;
  private final @Nullable Reference<?>[] buffer = new Reference<?>[BATCH];
  private volatile boolean stopped;

  /** Taken from the inbox and not yet delivered. It is a field so that a failure cannot lose it. */
  private @Nullable Reference<?> inHand;

  HandlerLoop(Pipeline pipeline) {
    super(pipeline, pipeline.inbox);
    this.inbox = pipeline.inbox;
    this.anchors = pipeline.anchors;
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
    Pipeline pipeline = get();
    if (pipeline == null) {
      return 0;
    }
    Reference<?> ref = inHand;
    if (ref != null) {
      pipeline.dispatcher.deliver(ref);
      inHand = null;
    }
    int delivered = pipeline.dispatcher.deliverBatch(buffer);
    long nanos = pipeline.supervisor.tick();
    pipeline.timers.run(false, pipeline.failures);
    return delivered == BATCH ? 0 : Math.min(nanos, pipeline.timers.nanosToNext());
  }

  private void survive(Throwable failure) {
    try {
      Parking.pause(PAUSE_NANOS);
      Pipeline pipeline = get();
      if (pipeline != null && !(failure instanceof OutOfMemoryError)) {
        pipeline.failed("The handler", failure);
      }
    } catch (Throwable ignored) {
      // With no memory to report in, carrying on is all that is left.
    }
  }
}
