package io.refkit.core.internal.pipeline;

import java.lang.ref.Reference;
import java.lang.ref.SoftReference;
import org.jspecify.annotations.Nullable;

/** Makes a weak ref soft, by holding its referent for as long as the soft policy requires. */
public interface KeepAlive {
  /** Holds nothing. */
  KeepAlive NONE = new ByJvm(null);

  /** Returns a keep-alive that follows the JVM's own policy. */
  static KeepAlive byJvm(Object referent) {
    return new ByJvm(referent);
  }

  /** Records a use of the referent. Any thread may call it. */
  void touch(Object referent);

  /** Releases the referent permanently. Any thread may call it. */
  void drop();

  /** A plain JDK soft reference. */
  final class ByJvm extends SoftReference<Object> implements KeepAlive {
    private ByJvm(@Nullable Object referent) {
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
}
