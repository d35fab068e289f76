package io.refkit.servers;

import static io.refkit.testkit.Threads.until;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import com.zaxxer.hikari.HikariDataSource;
import io.refkit.cache.InvalidationBus;
import io.refkit.postgres.PostgresBus;
import java.io.IOException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** The bus on PostgreSQL, with and without a pool. */
class PostgresTest extends BusContract {
  private static PostgresServer server;

  @BeforeAll
  static void start() throws IOException, InterruptedException {
    server = new PostgresServer();
  }

  @AfterAll
  static void stop() {
    server.close();
  }

  @Override
  Server server() {
    return server;
  }

  @Override
  void publish(String channel, String text) throws SQLException {
    try (Connection connection = server.connect();
        PreparedStatement notify = connection.prepareStatement("SELECT pg_notify(?, ?)")) {
      notify.setString(1, channel);
      notify.setString(2, text);
      notify.execute();
    }
  }

  @Test
  void aPoolGetsItsConnectionsBackAsTheyWere() throws SQLException {
    HikariDataSource pool = closedLater(new HikariDataSource());
    pool.setJdbcUrl(server.address() + "&ApplicationName=pooled");
    pool.setAutoCommit(false);
    pool.setMaximumPoolSize(2);
    InvalidationBus other = connect(server.address(), "shop");
    try (InvalidationBus pooled = PostgresBus.connect(pool, "shop", PATIENT)) {
      assertDelivers(pooled, other);
      try (Connection admin = server.connect()) {
        count(
            admin,
            "SELECT count(pg_terminate_backend(pid)) FROM pg_stat_activity"
                + " WHERE application_name = 'pooled'");
      }
      until(() -> pooled.stats().reconnects() > 0);
      assertDelivers(other, pooled);
    }
    assertEquals(0, pool.getHikariPoolMXBean().getActiveConnections());
    try (Connection first = pool.getConnection();
        Connection second = pool.getConnection()) {
      for (Connection connection : new Connection[] {first, second}) {
        assertFalse(connection.getAutoCommit());
        assertEquals(0, connection.getNetworkTimeout());
        assertEquals(0, count(connection, "SELECT count(*) FROM pg_listening_channels()"));
      }
    }
  }

  private static long count(Connection connection, String query) throws SQLException {
    try (Statement statement = connection.createStatement();
        ResultSet result = statement.executeQuery(query)) {
      result.next();
      return result.getLong(1);
    }
  }
}
