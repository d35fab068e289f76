package io.refkit.core;

import org.jspecify.annotations.Nullable;

/**
 * A reference that does not keep its referent from being collected. Every method is safe on any
 * thread.
 *
 * <p>A reference made with a {@link RefQueue} is enqueued at most once: after the collector has
 * cleared it, or by {@link #enqueue()}. A reference that is itself unreachable is not enqueued, so
 * keep a strong reference to it. A reference made with a null referent starts as if it had been
 * {@link #clear() cleared}.
 *
 * @param <T> the type of the referent
 */
public interface Ref<T> {
  /** The states of a reference's life cycle. */
  enum State {
    /** The referent has not been cleared. */
    ACTIVE,
    /** The collector has cleared the reference, and the handler has not yet enqueued it. */
    PENDING,
    /** The reference is in its queue. */
    ENQUEUED,
    /**
     * The reference was taken from its queue, or was cleared and the collector will not enqueue it.
     */
    INACTIVE
  }

  /** {@return the referent, or null if the reference has been cleared or is a phantom} */
  @Nullable T get();

  /**
   * Compares the referent by identity, without keeping it alive or counting as a use.
   *
   * @param object the candidate, or null to ask whether the reference has been cleared
   * @return whether it is the referent
   */
  boolean refersTo(@Nullable T object);

  /**
   * Clears this reference. The collector will not enqueue an active reference after this, though
   * {@link #enqueue()} still can; a pending one is still enqueued.
   */
  void clear();

  /**
   * Clears this reference and puts it in its queue. On return, a reference that has a queue and
   * that nobody has taken is visible to {@link RefQueue#poll()}, whatever the result.
   *
   * @return false if the reference has no queue or was enqueued before
   */
  boolean enqueue();

  /** {@return whether this reference is in its queue now} */
  boolean isEnqueued();

  /** {@return the current state, found without keeping the referent alive or using it} */
  State state();
}
