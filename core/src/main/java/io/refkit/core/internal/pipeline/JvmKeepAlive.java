package io.refkit.core.internal.pipeline;

import java.lang.ref.Reference;
import java.lang.ref.SoftReference;
import org.jspecify.annotations.Nullable;

/** The keep-alive of the default policy: a plain JDK soft reference. */
final class JvmKeepAlive extends SoftReference<Object> implements KeepAlive {
  JvmKeepAlive(@Nullable Object referent) {
    super(referent);
  }

  @Override
  public void touch(Object referent) {
    Reference.reachabilityFence(get()); // get() renews the JVM's time stamp
  }

  @Override
  public void drop() {
    if (!refersTo(null)) {
      clear();
    }
  }
}
