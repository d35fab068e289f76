package io.refkit.cache.internal.transport;

import java.util.List;

/**
 * Moves bytes through one channel of a server. It need not retry, keep order or notice a dead link:
 * the bus does that. Its {@code toString} names the server for logs, without credentials.
 */
public interface Transport {
  /**
   * Connects and subscribes, and returns once the server has confirmed that. It may block. The bus
   * gives up an attempt that takes too long, and may start another before that one has ended.
   */
  Link open(Receiver receiver) throws Exception;

  /** Releases what the links shared. */
  default void close() {}

  /** A subscription, and a way to publish. Only the thread that opened it calls it. */
  interface Link {
    /** Publishes in order, and returns once the server has answered. Throws after a timeout. */
    void publish(List<byte[]> messages) throws Exception;

    /** Releases the connections, in a limited time even if the server does not answer. */
    void close();
  }

  /** Takes what a link receives. Any thread may call it, and it never blocks. */
  interface Receiver {
    /** Takes one message, which may be this instance's own. */
    void received(byte[] message);

    /** Reports that the subscription has ended, or was interrupted. */
    void failed(Throwable cause);
  }
}
