package io.refkit.core.internal.pipeline;

import java.lang.ref.SoftReference;
import org.jspecify.annotations.Nullable;

/**
 * A soft ref on the fast path that has no fields, and so follows only the JVM's own policy. Unless
 * {@link Pipeline#leavesSoftToJvm}, its referent must be null, and something else must stand in.
 */
public abstract class JvmSoftHook<T> extends SoftReference<T> implements Hook {
  /** Creates a hook; with a null referent it never fires. */
  protected JvmSoftHook(@Nullable T referent, HookHost host) {
    super(referent, host.inbox());
  }

  @Override
  public final Kind kind() {
    return Kind.SOFT;
  }
}
