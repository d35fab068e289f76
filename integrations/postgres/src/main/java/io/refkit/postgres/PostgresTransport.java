package io.refkit.postgres;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.transport.Transport;
import java.sql.SQLException;
import java.time.Duration;
import javax.sql.DataSource;

/** Moves a bus's messages by LISTEN and NOTIFY. */
final class PostgresTransport implements Transport {
  /** LISTEN would cut a longer name short, and NOTIFY would refuse it. */
  private static final int MAX_CHANNEL_BYTES = 63;

  private final DataSource source;
  private final String channel;
  private final Duration timeout;

  PostgresTransport(DataSource source, String channel, Duration timeout) {
    int bytes = requireNonNull(channel, "channel").getBytes(UTF_8).length;
    if (bytes > MAX_CHANNEL_BYTES) {
      throw new IllegalArgumentException(
          "PostgreSQL allows a channel " + MAX_CHANNEL_BYTES + " bytes, but this has " + bytes);
    } else if (channel.indexOf('\0') >= 0) {
      throw new IllegalArgumentException("PostgreSQL allows no NUL character in a channel");
    }
    this.source = requireNonNull(source, "source");
    this.channel = channel;
    this.timeout = timeout;
  }

  @Override
  public Link open(Receiver receiver) throws SQLException {
    int millis = (int) timeout.toMillis();
    Borrowed publisher = Borrowed.from(source, millis);
    try {
      return new PostgresLink(
          publisher, Listener.start(Borrowed.from(source, millis), channel, receiver), channel);
    } catch (Throwable t) {
      publisher.release();
      throw t;
    }
  }

  @Override
  public String toString() {
    return "PostgreSQL, channel '" + channel + "'";
  }
}
