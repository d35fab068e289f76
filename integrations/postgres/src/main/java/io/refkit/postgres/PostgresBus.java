package io.refkit.postgres;

import io.refkit.cache.InvalidationBus;
import io.refkit.cache.internal.transport.TransportBus;
import java.time.Duration;
import javax.sql.DataSource;

/**
 * Creates an {@link InvalidationBus} on PostgreSQL's {@code LISTEN} and {@code NOTIFY}. It needs no
 * table and no privilege.
 *
 * <p>A bus keeps two connections from the data source until it is closed, so a pool needs two more
 * than the application uses. They must be sessions on the primary server: a replica cannot listen,
 * and neither can a connection through PgBouncer in transaction mode.
 */
public final class PostgresBus {
  private PostgresBus() {}

  /**
   * Creates a bus with a bound of 5 seconds. It connects in the background, so the server may be
   * down.
   *
   * @param source connections of the PostgreSQL JDBC driver, which may be pooled
   * @param channel the channel that the service's instances share: any text of up to 63 bytes
   * @return the bus, which the caller must close before it closes the data source
   * @throws IllegalArgumentException if the channel is blank, too long, or has a NUL character
   */
  public static InvalidationBus connect(DataSource source, String channel) {
    return connect(source, channel, TransportBus.DEFAULT_BOUND);
  }

  /**
   * Creates a bus. It connects in the background, so the server may be down.
   *
   * @param source connections of the PostgreSQL JDBC driver, which may be pooled
   * @param channel the channel that the service's instances share: any text of up to 63 bytes
   * @param bound how long an old value may be served when messages do not get through
   * @return the bus, which the caller must close before it closes the data source
   * @throws IllegalArgumentException if the channel is blank, too long, or has a NUL character, or
   *     if the bound is not from 100 milliseconds to one day
   */
  public static InvalidationBus connect(DataSource source, String channel, Duration bound) {
    return TransportBus.start(new PostgresTransport(source, channel, bound), channel, bound);
  }
}
