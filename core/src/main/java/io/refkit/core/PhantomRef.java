package io.refkit.core;

import java.lang.ref.PhantomReference;
import java.lang.ref.Reference;
import org.jspecify.annotations.Nullable;

/**
 * A reference that is enqueued once its referent is phantom reachable, and never returns it.
 *
 * @param <T> the type of the referent
 */
public class PhantomRef<T> extends PhantomReference<T> implements Ref<T> {
  // RefStates explains these three.
  final @Nullable RefQueue<?> home;
  @Nullable Reference<?> behind;
  byte phase;

  /**
   * Creates a reference that is enqueued once its referent is phantom reachable.
   *
   * @param referent the object to track
   * @param queue the queue to register with, or null for none
   * @throws IllegalStateException if the queue's handler is closed
   */
  @SuppressWarnings("this-escape") // a simulated collector only files the ref under its identity
  public PhantomRef(@Nullable T referent, @Nullable RefQueue<? super T> queue) {
    super(referent, RefQueue.inboxOf(queue));
    home = queue;
    phase = RefQueue.admit(queue, this, referent);
    Reference.reachabilityFence(referent); // or the handler could meet a half-built ref
  }

  final void erase() {
    super.clear();
  }

  @Override
  public void clear() {
    RefStates.clear(this);
  }

  @Override
  public boolean enqueue() {
    return RefStates.enqueue(this);
  }

  @Override
  @SuppressWarnings("deprecation") // the JDK's version is inexact; this one is not
  public boolean isEnqueued() {
    return RefStates.state(this) == State.ENQUEUED;
  }

  @Override
  public State state() {
    return RefStates.state(this);
  }
}
