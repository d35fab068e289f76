package io.refkit.cache.internal.transport;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.refkit.cache.internal.bus.Protocol;
import java.util.ArrayDeque;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Hands messages from a transport's thread, which may be an event loop that the application shares,
 * to the one thread that applies them.
 */
final class Inbox {
  /** About a million keys, or 100 instances' heartbeats for several minutes. */
  static final int MAX_BYTES = 4 << 20;

  /** An array's header and its slot in the queue, so that empty messages count too. */
  private static final int OVERHEAD_BYTES = 24;

  @GuardedBy("this")
  private final ArrayDeque<byte[]> messages = new ArrayDeque<>();

  @GuardedBy("this")
  private int bytes;

  private volatile @Nullable Thread consumer;
  private volatile boolean woken;

  /** Returns false if there is no space. An oversized message is kept as an empty one. */
  boolean offer(byte[] message) {
    byte[] kept = message.length > Protocol.MAX_MESSAGE_BYTES ? new byte[0] : message;
    synchronized (this) {
      if (bytes >= MAX_BYTES) {
        return false;
      }
      messages.add(kept);
      bytes += kept.length + OVERHEAD_BYTES;
    }
    wake();
    return true;
  }

  synchronized byte @Nullable [] poll() {
    byte[] message = messages.poll();
    bytes -= message == null ? 0 : message.length + OVERHEAD_BYTES;
    return message;
  }

  /** Ends the consumer's wait, or its next one. */
  void wake() {
    woken = true;
    LockSupport.unpark(consumer);
  }

  /** Waits for a message or a wake-up. It may return early. */
  void await(long millis) {
    consumer = Thread.currentThread();
    if (!woken && isEmpty()) {
      Thread.interrupted();
      LockSupport.parkNanos(this, MILLISECONDS.toNanos(millis));
    }
    woken = false;
  }

  private synchronized boolean isEmpty() {
    return messages.isEmpty();
  }
}
