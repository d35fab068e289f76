package io.refkit.core.internal.pipeline;

/** What makes a weak ref soft: it holds the referent for as long as the policy says. */
public interface KeepAlive {
  /** Holds nothing. */
  KeepAlive NONE = new JvmKeepAlive(null);

  /** Returns a keep-alive that the JVM's own policy ends. */
  static KeepAlive byJvm(Object referent) {
    return new JvmKeepAlive(referent);
  }

  /** Notes a use of the referent. Any thread may call it. */
  void touch(Object referent);

  /** Lets go for good. Any thread may call it. */
  void drop();
}
