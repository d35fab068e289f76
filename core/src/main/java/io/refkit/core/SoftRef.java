package io.refkit.core;

import io.refkit.core.internal.pipeline.KeepAlive;
import io.refkit.core.internal.pipeline.Kind;
import java.lang.ref.Reference;
import org.jspecify.annotations.Nullable;

/**
 * A reference that keeps its referent for as long as the {@link SoftPolicy} of its queue's handler
 * requires. A strongly reachable referent is never cleared; one that is only softly reachable is
 * cleared before an {@link OutOfMemoryError}.
 *
 * @param <T> the type of the referent
 */
public class SoftRef<T> extends QueuedWeak<T> implements Ref<T> {
  private final KeepAlive keepAlive;

  /**
   * Creates a reference that follows {@link SoftPolicy#jvm()} and has no queue.
   *
   * @param referent the object to refer to
   */
  public SoftRef(@Nullable T referent) {
    this(referent, null);
  }

  /**
   * Creates a reference that is enqueued once the collector has cleared it.
   *
   * @param referent the object to refer to
   * @param queue the queue to register with, or null for none
   * @throws IllegalStateException if the queue's handler is closed
   */
  @SuppressWarnings("this-escape") // a simulated collector only files the ref under its identity
  public SoftRef(@Nullable T referent, @Nullable RefQueue<? super T> queue) {
    super(referent, queue);
    if (referent == null) {
      keepAlive = KeepAlive.NONE;
    } else if (queue == null) {
      keepAlive = KeepAlive.byJvm(referent);
    } else {
      keepAlive = queue.pipeline.keepAlive(this, referent);
    }
    Reference.reachabilityFence(referent);
  }

  /**
   * {@return the referent, which now counts as just used, or null if the reference has been
   * cleared}
   */
  @Override
  public @Nullable T get() {
    T referent = super.get();
    if (referent != null) {
      keepAlive.touch(referent);
    }
    return referent;
  }

  @Override
  final Kind kind() {
    return Kind.SOFT;
  }

  @Override
  final void dropKeepAlive() {
    keepAlive.drop();
  }
}
