package io.refkit.core;

import org.jspecify.annotations.Nullable;

/**
 * A ref that the collector clears once its referent is neither strongly nor softly reachable.
 *
 * @param <T> the type of the referent
 */
public class WeakRef<T> extends QueuedWeak<T> implements Ref<T> {
  /**
   * Creates a ref that is never delivered. It needs no handler and starts no thread.
   *
   * @param referent the object to refer to
   */
  public WeakRef(@Nullable T referent) {
    super(referent, null);
  }

  /**
   * Creates a ref that is delivered once it has been cleared by the collector.
   *
   * @param referent the object to refer to
   * @param queue where to deliver the ref, or null for nowhere
   * @throws IllegalStateException if the queue's handler is closed
   */
  public WeakRef(@Nullable T referent, @Nullable RefQueue<? super T> queue) {
    super(referent, queue);
  }
}
