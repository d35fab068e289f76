package io.refkit.core;

import io.refkit.core.internal.pipeline.Kind;
import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import org.jspecify.annotations.Nullable;

/** What the weak, soft and final refs share. {@link RefStates} explains the fields. */
abstract class QueuedWeak<T> extends WeakReference<T> implements Ref<T> {
  final @Nullable RefQueue<?> home;
  @Nullable Reference<?> behind;
  byte phase;

  QueuedWeak(@Nullable T referent, @Nullable RefQueue<? super T> queue) {
    super(referent, RefQueue.inboxOf(queue));
    home = queue;
    phase = RefQueue.admit(queue, this, referent);
    Reference.reachabilityFence(referent); // or the handler could meet a half-built ref
  }

  Kind kind() {
    return Kind.WEAK;
  }

  void dropKeepAlive() {}

  final void erase() {
    super.clear();
    dropKeepAlive();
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
