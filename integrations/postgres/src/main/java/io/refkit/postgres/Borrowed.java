package io.refkit.postgres;

import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import javax.sql.DataSource;

/** A connection that is set up for the bus, and goes back to its pool as it came or not at all. */
final class Borrowed {
  private final Connection connection;
  private final int timeoutMillis;
  private final boolean autoCommit;
  private final int networkTimeout;

  private Borrowed(Connection connection, int timeoutMillis) throws SQLException {
    this.connection = connection;
    this.timeoutMillis = timeoutMillis;
    this.autoCommit = connection.getAutoCommit();
    this.networkTimeout = connection.getNetworkTimeout();
    connection.setNetworkTimeout(Runnable::run, timeoutMillis);
    connection.setAutoCommit(true); // notifications come and go only between transactions
  }

  static Borrowed from(DataSource source, int timeoutMillis) throws SQLException {
    Connection connection = source.getConnection();
    try {
      return new Borrowed(connection, timeoutMillis);
    } catch (Throwable t) {
      try (connection) {
        throw t;
      }
    }
  }

  Connection connection() {
    return connection;
  }

  int timeoutMillis() {
    return timeoutMillis;
  }

  void execute(String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.execute(sql);
    }
  }

  /** Returns the connection, after a round trip that lets a pool see whether it is broken. */
  @SuppressWarnings("EmptyCatch")
  void release() {
    try (connection) {
      try {
        execute("UNLISTEN *");
        connection.setAutoCommit(autoCommit);
        connection.setNetworkTimeout(Runnable::run, networkTimeout);
      } catch (SQLException broken) {
        connection.abort(Runnable::run);
      }
    } catch (SQLException alreadyClosed) {
      // The failure that broke it has been reported.
    }
  }
}
