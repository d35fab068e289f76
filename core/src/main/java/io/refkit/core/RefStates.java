package io.refkit.core;

import static java.util.Objects.requireNonNull;

import io.refkit.core.internal.pipeline.DeliveryCounts;
import io.refkit.core.internal.pipeline.KeepAlive;
import io.refkit.core.internal.pipeline.Kind;
import io.refkit.core.internal.pipeline.RefLinker;
import io.refkit.core.internal.support.Classes;
import java.lang.ref.Reference;
import org.jspecify.annotations.Nullable;

/** The state machine of the four public refs. Any thread may call every method. */
final class RefStates implements RefLinker {
  /*
   *            collector            handler, enqueue()             poll, remove, drain
   *   ACTIVE ------------> PENDING --------------------> ENQUEUED ---------------------> INACTIVE
   *     | |                           enqueue()            ^  ^
   *     | +------------------------------------------------+  | enqueue()
   *     +---- clear() ----> INACTIVE -------------------------+
   *
   *   State      phase     referent   next
   *   ACTIVE     WATCHED   set        null
   *   PENDING    WATCHED   null       null      the collector cannot write our fields
   *   INACTIVE   CLEARED   null       null      enqueue() still works
   *   ENQUEUED   LINKED    null       the ref behind it, or null
   *   INACTIVE   TAKEN     null       null      final
   *
   * The queue's lock guards phase and next, so a ref changes phase and joins the queue in one step.
   * A ref with no queue uses neither: it is ACTIVE while it has a referent.
   *
   * The fields are declared twice, in QueuedWeak and PhantomRef, because those must extend
   * different JDK classes. An interface over them would make its methods public API.
   */
  static final byte WATCHED = 0;
  static final byte CLEARED = 1;
  static final byte LINKED = 2;
  static final byte TAKEN = 3;

  /** Loads what a delivery needs, which could not be done on a full heap. */
  static void preload() {
    Classes.initialize(Ref.State.class, KeepAlive.class);
    erase(new QueuedWeak<Object>(null, null) {});
    erase(new PhantomRef<>(null, null));
  }

  static Ref.State state(Reference<?> ref) {
    if (!ref.refersTo(null)) {
      return Ref.State.ACTIVE;
    }
    RefQueue<?> queue = queue(ref);
    if (queue == null) {
      return Ref.State.INACTIVE;
    }
    synchronized (queue.lock) {
      return switch (phase(ref)) {
        case WATCHED -> Ref.State.PENDING;
        case LINKED -> Ref.State.ENQUEUED;
        default -> Ref.State.INACTIVE;
      };
    }
  }

  static void clear(Reference<?> ref) {
    RefQueue<?> queue = queue(ref);
    if (queue == null) {
      erase(ref);
      return;
    }
    synchronized (queue.lock) {
      if (!ref.refersTo(null)) {
        setPhase(ref, CLEARED);
        erase(ref);
      }
    }
  }

  static boolean enqueue(Reference<?> ref) {
    RefQueue<?> queue = queue(ref);
    if (queue == null) {
      erase(ref);
      return false;
    }
    synchronized (queue.lock) {
      if (phase(ref) >= LINKED) {
        return false;
      }
      erase(ref);
      queue.append(ref);
      queue.publish();
      return true;
    }
  }

  @Override
  public void link(Reference<?> ref, DeliveryCounts counts) {
    RefQueue<?> queue = requireNonNull(queue(ref));
    synchronized (queue.lock) {
      if (deliver(queue, ref)) {
        queue.publish();
        counts.add(kind(ref), 1);
      }
    }
  }

  @Override
  public int linkRun(@Nullable Reference<?>[] refs, int from, int to, DeliveryCounts counts) {
    Reference<?> first = requireNonNull(refs[from]);
    RefQueue<?> queue = requireNonNull(queue(first));
    Kind kind = kind(first);
    int next = from;
    int linked = 0;
    synchronized (queue.lock) {
      try {
        for (; next < to; next++) {
          Reference<?> ref = requireNonNull(refs[next]);
          if (queue(ref) != queue || kind(ref) != kind) {
            break;
          }
          linked += deliver(queue, ref) ? 1 : 0;
        }
      } finally {
        counts.add(kind, linked);
        queue.publish();
      }
    }
    return next;
  }

  /** The handler's step, under the lock. Returns false if the ref's owner got there first. */
  private static boolean deliver(RefQueue<?> queue, Reference<?> ref) {
    if (phase(ref) != WATCHED) {
      return false;
    }
    if (ref instanceof QueuedWeak<?> weak) {
      weak.dropKeepAlive();
    }
    queue.append(ref);
    return true;
  }

  static Kind kind(Reference<?> ref) {
    return ref instanceof QueuedWeak<?> weak ? weak.kind() : Kind.PHANTOM;
  }

  /** Nulls the referent, as the collector does, without calling anything a user can override. */
  static void erase(Reference<?> ref) {
    if (ref instanceof QueuedWeak<?> weak) {
      weak.erase();
    } else {
      ((PhantomRef<?>) ref).erase();
    }
  }

  private static @Nullable RefQueue<?> queue(Reference<?> ref) {
    return ref instanceof QueuedWeak<?> weak ? weak.home : ((PhantomRef<?>) ref).home;
  }

  private static byte phase(Reference<?> ref) {
    return ref instanceof QueuedWeak<?> weak ? weak.phase : ((PhantomRef<?>) ref).phase;
  }

  static void setPhase(Reference<?> ref, byte phase) {
    if (ref instanceof QueuedWeak<?> weak) {
      weak.phase = phase;
    } else {
      ((PhantomRef<?>) ref).phase = phase;
    }
  }

  static @Nullable Reference<?> next(Reference<?> ref) {
    return ref instanceof QueuedWeak<?> weak ? weak.behind : ((PhantomRef<?>) ref).behind;
  }

  static void setNext(Reference<?> ref, @Nullable Reference<?> next) {
    if (ref instanceof QueuedWeak<?> weak) {
      weak.behind = next;
    } else {
      ((PhantomRef<?>) ref).behind = next;
    }
  }
}
