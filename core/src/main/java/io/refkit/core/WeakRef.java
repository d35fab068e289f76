package io.refkit.core;

import org.jspecify.annotations.Nullable;

/**
 * A reference that the collector clears once its referent is neither strongly nor softly reachable.
 *
 * @param <T> the type of the referent
 */
public class WeakRef<T> extends QueuedWeak<T> implements Ref<T> {
  /**
   * Creates a reference that has no queue. It needs no handler and starts no thread.
   *
   * @param referent the object to refer to
   */
  public WeakRef(@Nullable T referent) {
    super(referent, null);
  }

  /**
   * Creates a reference that is enqueued once the collector has cleared it.
   *
   * @param referent the object to refer to
   * @param queue the queue to register with, or null for none
   * @throws IllegalStateException if the queue's handler is closed
   */
  public WeakRef(@Nullable T referent, @Nullable RefQueue<? super T> queue) {
    super(referent, queue);
  }
}
