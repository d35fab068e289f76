package io.refkit.core.internal.pipeline;

import java.lang.ref.PhantomReference;

/** A phantom ref on the fast path. */
public abstract class PhantomHook extends PhantomReference<Object> implements Hook {
  /** Creates a hook. */
  @SuppressWarnings("this-escape") // a simulated collector only files the ref
  protected PhantomHook(Object referent, HookHost host) {
    super(referent, host.inbox());
    host.watch(this, referent);
  }

  @Override
  public final Kind kind() {
    return Kind.PHANTOM;
  }
}
