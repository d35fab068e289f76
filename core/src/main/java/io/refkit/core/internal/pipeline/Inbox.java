package io.refkit.core.internal.pipeline;

import java.lang.ref.Reference;
import java.lang.ref.ReferenceQueue;
import java.lang.ref.WeakReference;
import org.jspecify.annotations.Nullable;

/** A pipeline's one JDK queue, whose waits can be ended. Any thread may call every method. */
final class Inbox {
  /*
   * On JDK 21 the queue has a ReentrantLock. A virtual thread that waits for it gives up its
   * carrier, and may never get one back if the others are held by threads that wait behind it
   * inside a monitor. So the program's threads take that lock only inside a monitor of ours, where
   * they keep their carrier for the moment that it takes.
   */
  final ReferenceQueue<Object> queue = new ReferenceQueue<>();

  /** A ref that is queued only to end a wait. */
  static class WakeUp<T> extends WeakReference<T> {
    WakeUp(@Nullable T referent, Inbox inbox) {
      super(referent, inbox.queue);
    }
  }

  /** Takes a ref, on a thread of the program. */
  synchronized @Nullable Reference<?> poll() {
    return queue.poll();
  }

  /** Ends one wait on the queue, now or when it begins. */
  synchronized void wake() {
    new WakeUp<>(null, this).enqueue();
  }
}
