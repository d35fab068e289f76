package io.refkit.core;

import io.refkit.core.internal.pipeline.Kind;
import java.lang.ref.Reference;
import org.jspecify.annotations.Nullable;

/**
 * A ref that carries what is needed to finalize its owner. The owner itself cannot come back, so
 * the payload stands in for it: it stays strongly held after the owner has gone and after delivery,
 * until {@link #clear()}. A {@link PhantomRef} to the payload therefore fires after finalization.
 *
 * <p>A payload that refers to its owner keeps the owner from ever being collected.
 *
 * @param <T> the type of the owner
 * @param <P> the type of the payload
 */
public class FinalRef<T, P> extends QueuedWeak<T> implements Ref<T> {
  volatile @Nullable P held;

  /**
   * Creates a ref that is delivered once its owner has gone.
   *
   * @param owner the object to watch
   * @param payload what outlives the owner
   * @param queue where to deliver the ref, or null for nowhere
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

  /** Lets go of the owner and of the payload. Call it when finalization is done. */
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
