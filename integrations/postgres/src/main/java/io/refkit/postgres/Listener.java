package io.refkit.postgres;

import io.refkit.cache.internal.transport.BusThreads;
import io.refkit.cache.internal.transport.Transport.Receiver;
import java.sql.SQLException;
import java.util.Base64;
import org.postgresql.PGConnection;
import org.postgresql.PGNotification;

/**
 * Reads notifications from one connection, on a thread of its own, which releases it at the end.
 */
final class Listener {
  /** The driver's wait ends at once for a notification, but cannot be interrupted. */
  private static final int WAIT_MILLIS = 250;

  private final Borrowed borrowed;
  private final PGConnection driver;
  private final String channel;
  private final Receiver receiver;
  private final Thread thread;

  private volatile boolean stopped;

  private Listener(Borrowed borrowed, String channel, Receiver receiver) throws SQLException {
    this.borrowed = borrowed;
    this.driver = borrowed.connection().unwrap(PGConnection.class);
    this.channel = channel;
    this.receiver = receiver;
    borrowed.execute("LISTEN " + driver.escapeIdentifier(channel)); // it takes no parameter
    this.thread = BusThreads.start("listener", this::run);
  }

  /** Returns once the server has confirmed the LISTEN. Releases the connection if that fails. */
  static Listener start(Borrowed borrowed, String channel, Receiver receiver) throws SQLException {
    try {
      return new Listener(borrowed, channel, receiver);
    } catch (Throwable t) {
      borrowed.release();
      throw t;
    }
  }

  void stop() {
    stopped = true;
  }

  void join() {
    BusThreads.join(thread, WAIT_MILLIS + borrowed.timeoutMillis());
  }

  private void run() {
    try {
      while (!stopped) {
        PGNotification[] notifications = driver.getNotifications(WAIT_MILLIS);
        for (int i = 0; notifications != null && i < notifications.length; i++) {
          if (channel.equals(notifications[i].getName())) {
            receiver.received(decode(notifications[i].getParameter()));
          }
        }
      }
    } catch (Throwable t) {
      receiver.failed(t);
    } finally {
      borrowed.release();
    }
  }

  /** Text that is not Base64 becomes an empty message, which the bus treats as damaged. */
  private static byte[] decode(String payload) {
    try {
      return Base64.getDecoder().decode(payload);
    } catch (IllegalArgumentException notBase64) {
      return new byte[0];
    }
  }
}
