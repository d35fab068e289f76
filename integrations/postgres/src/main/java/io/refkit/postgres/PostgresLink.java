package io.refkit.postgres;

import io.refkit.cache.internal.transport.Transport.Link;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.Base64;
import java.util.List;

/**
 * A listener, and a second connection that notifies, since the driver locks a connection while it
 * waits for notifications. A payload is text, so messages travel as Base64.
 */
final class PostgresLink implements Link {
  private final Borrowed publisher;
  private final Listener listener;
  private final String channel;

  PostgresLink(Borrowed publisher, Listener listener, String channel) {
    this.publisher = publisher;
    this.listener = listener;
    this.channel = channel;
  }

  @Override
  public void publish(List<byte[]> messages) throws SQLException {
    try (PreparedStatement notify =
        publisher.connection().prepareStatement("SELECT pg_notify(?, ?)")) {
      for (byte[] message : messages) {
        notify.setString(1, channel);
        notify.setString(2, Base64.getEncoder().encodeToString(message));
        notify.execute();
      }
    }
  }

  @Override
  public void close() {
    listener.stop();
    publisher.release();
    listener.join();
  }
}
