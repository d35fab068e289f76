package io.refkit.core.internal.pipeline;

import io.refkit.core.internal.support.Parking;
import io.refkit.core.internal.work.Failures;
import java.lang.ref.Reference;
import org.jspecify.annotations.Nullable;

/**
 * Takes cleared refs from the collector, and calls each one's hook or links it into its queue. Any
 * thread may call every method.
 */
final class Dispatcher {
  /** Delivery allocates nothing, but loading a class for it does, and is then tried again. */
  private static final long RETRY_NANOS = 1_000_000;

  final DeliveryCounts counts = new DeliveryCounts();
  private final Inbox inbox;
  private final Collector collector;
  private final RefLinker linker;
  private final Failures failures;

  Dispatcher(Inbox inbox, Collector collector, RefLinker linker, Failures failures) {
    this.inbox = inbox;
    this.collector = collector;
    this.linker = linker;
    this.failures = failures;
    // Loading and linking allocate, so the steps of a delivery are tried while the heap has space.
    deliver(new Inbox.WakeUp<>(null, inbox));
    deliver(
        new WeakHook<Object>() {
          @Override
          public boolean onCollected() {
            Parking.pause(1);
            return false;
          }
        });
  }

  /** Delivers a ref, if one is pending, on a thread of the program. */
  boolean deliverOne() {
    while (true) {
      Reference<?> ref = collector.pollPending();
      if (ref == null && (ref = inbox.poll()) == null) {
        return false;
      }
      if (deliver(ref)) {
        return true;
      }
    }
  }

  /** Returns whether the ref was real work, and not a wake-up. */
  boolean deliver(Reference<?> ref) {
    if (ref instanceof Inbox.WakeUp) {
      return false;
    }
    while (true) {
      try {
        if (!(ref instanceof Hook hook)) {
          linker.link(ref, counts);
        } else if (call(hook)) {
          counts.add(hook.kind(), 1);
        }
        return true;
      } catch (OutOfMemoryError full) {
        Parking.pause(RETRY_NANOS);
      } catch (Throwable failure) {
        failures.report("Delivering a ref", failure);
        return true;
      }
    }
  }

  private static boolean call(Hook hook) {
    try {
      return hook.onCollected();
    } catch (InternalError error) {
      throw Failures.unwrap(error);
    }
  }

  /**
   * Delivers as many of the JVM's refs as the empty buffer has places, and returns how many there
   * were. Those for queues are gathered first, so that a queue is locked once for many.
   */
  int deliverBatch(@Nullable Reference<?>[] buffer) {
    int taken = 0;
    int gathered = 0;
    try {
      for (Reference<?> ref; taken < buffer.length && (ref = inbox.queue.poll()) != null; taken++) {
        if (ref instanceof Inbox.WakeUp || ref instanceof Hook) {
          deliver(ref);
        } else {
          buffer[gathered++] = ref;
        }
      }
    } finally {
      linkAll(buffer, gathered);
    }
    return taken;
  }

  private void linkAll(@Nullable Reference<?>[] refs, int count) {
    for (int next = 0; next < count; ) {
      try {
        next = linker.linkRun(refs, next, count, counts);
      } catch (OutOfMemoryError full) {
        Parking.pause(RETRY_NANOS);
      } catch (Throwable failure) {
        failures.report("Delivering a ref", failure);
        next++;
      }
    }
    for (int i = 0; i < count; i++) {
      refs[i] = null;
    }
  }
}
