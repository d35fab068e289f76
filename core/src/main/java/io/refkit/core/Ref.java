package io.refkit.core;

import org.jspecify.annotations.Nullable;

/**
 * A reference that does not keep its referent from being collected. Every method is safe on any
 * thread.
 *
 * <p>A ref made with a {@link RefQueue} is delivered to it at most once: after the collector has
 * found the referent gone, or by {@link #enqueue()}. A ref that is itself unreachable is not
 * delivered, so keep it somewhere. A ref made with a null referent starts as if it had been {@link
 * #clear() cleared}.
 *
 * @param <T> the type of the referent
 */
public interface Ref<T> {
  /** Where a ref is on its way from the collector to a consumer. */
  enum State {
    /** The referent is there. */
    ACTIVE,
    /** The collector has cleared the ref, and the handler has yet to deliver it. */
    PENDING,
    /** The ref is in its queue. */
    ENQUEUED,
    /** The ref was taken from its queue, or was cleared and the collector will not deliver it. */
    INACTIVE
  }

  /** {@return the referent, or null if the ref has been cleared or is a phantom} */
  @Nullable T get();

  /**
   * Compares the referent by identity, without keeping it alive or making it look used.
   *
   * @param object the candidate, or null to ask whether the ref has been cleared
   * @return whether it is the referent
   */
  boolean refersTo(@Nullable T object);

  /**
   * Lets go of the referent. The collector will not deliver an active ref after this, though {@link
   * #enqueue()} still can; a pending one is delivered all the same.
   */
  void clear();

  /**
   * Clears this ref and puts it in its queue. On return, a ref that has a queue and that nobody has
   * taken is visible to {@link RefQueue#poll()}, whatever the result.
   *
   * @return false if the ref has no queue or was delivered before
   */
  boolean enqueue();

  /** {@return whether this ref is in its queue now} */
  boolean isEnqueued();

  /** {@return the present state, found without keeping the referent alive or using it} */
  State state();
}
