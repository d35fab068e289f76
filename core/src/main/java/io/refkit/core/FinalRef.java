package io.refkit.core;

import io.refkit.core.internal.pipeline.Kind;
import java.lang.ref.Reference;
import org.jspecify.annotations.Nullable;

/**
 * A reference that carries the state needed to finalize its owner. The owner cannot be resurrected,
 * so finalization uses the payload, which stays strongly held after the owner has been collected
 * and the reference enqueued, until {@link #clear()}. A {@link PhantomRef} to the payload is
 * therefore enqueued after finalization.
 *
 * <p>A payload that refers to its owner keeps the owner from ever being collected.
 *
 * @param <T> the type of the owner
 * @param <P> the type of the payload
 */
public class FinalRef<T, P> extends QueuedWeak<T> implements Ref<T> {
  volatile @Nullable P held;

  /**
   * Creates a reference that is enqueued once its owner has been collected.
   *
   * @param owner the object to track
   * @param payload what outlives the owner
   * @param queue the queue to register with, or null for none
   * @throws IllegalArgumentException if the payload is the owner
   * @throws IllegalStateException if the queue's handler is closed
   */
  public FinalRef(@Nullable T owner, @Nullable P payload, @Nullable RefQueue<? super T> queue) {
    super(apart(owner, payload), queue);
    held = payload;
    Reference.reachabilityFence(owner);
  }

  private static <T> @Nullable T apart(@Nullable T owner, @Nullable Object payload) {
    if (owner != null && owner == payload) {
      throw new IllegalArgumentException(
          "The payload is the owner, which could then never be collected."
              + " Move the state to finalize into an object of its own.");
    }
    return owner;
  }

  /** {@return the payload, or null after a call of clear} */
  public @Nullable P payload() {
    return held;
  }

  /** Clears this reference and releases the payload. Call it when finalization is done. */
  @Override
  public void clear() {
    super.clear();
    held = null;
  }

  @Override
  final Kind kind() {
    return Kind.FINAL;
  }
}
