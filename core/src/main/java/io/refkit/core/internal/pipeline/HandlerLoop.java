package io.refkit.core.internal.pipeline;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * What the handler's thread runs. It holds the pipeline weakly while it sleeps, so that the thread
 * of a handler that was dropped with all its refs ends.
 */
final class HandlerLoop extends WeakReference<Pipeline> implements Runnable {
  /** Long enough for others to free memory, and for a lasting fault not to burn a core. */
  private static final long PAUSE_NANOS = MILLISECONDS.toNanos(5);

  private final ReferenceQueue<Object> inbox;
  private final Set<Object> anchors;
  private volatile boolean stopped;

  /** Taken from the inbox and not yet delivered. It is a field so that a failure cannot lose it. */
  private @Nullable Reference<?> inHand;

  HandlerLoop(Pipeline pipeline, ReferenceQueue<Object> inbox, Set<Object> anchors) {
    super(pipeline, inbox);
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
        // Read after work(), which may have swallowed the bell that stop() is followed by.
        if (stopped) {
          break;
        }
        if (nanos > 0) {
          inHand = inbox.remove(nanos == Long.MAX_VALUE ? 0 : nanos / 1_000_000 + 1);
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

  private long work() {
    Pipeline pipeline = get();
    if (pipeline == null) {
      return 0;
    }
    Reference<?> ref = inHand;
    if (ref != null) {
      pipeline.deliver(ref);
      inHand = null;
    }
    return pipeline.handleBatch();
  }

  private void survive(Throwable failure) {
    try {
      LockSupport.parkNanos(PAUSE_NANOS);
      Pipeline pipeline = get();
      if (pipeline != null && !(failure instanceof OutOfMemoryError)) {
        pipeline.failed("The handler", failure);
      }
    } catch (Throwable ignored) {
      // With no memory to report in, carrying on is all that is left.
    }
  }
}
