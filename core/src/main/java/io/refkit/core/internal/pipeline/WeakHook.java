package io.refkit.core.internal.pipeline;

import java.lang.ref.WeakReference;
import org.jspecify.annotations.Nullable;

/** A weak ref on the fast path. */
public abstract class WeakHook<T> extends WeakReference<T> implements Hook {
  /** Creates an object of this type that refers to nothing and belongs to no pipeline. */
  protected WeakHook() {
    super(null);
  }

  /** Creates a hook; with a null referent it never fires. */
  @SuppressWarnings("this-escape") // a simulated collector only files the ref
  protected WeakHook(@Nullable T referent, HookHost host) {
    super(referent, host.inbox());
    if (referent != null) {
      host.watch(this, referent);
    }
  }

  @Override
  public Kind kind() {
    return Kind.WEAK;
  }
}
