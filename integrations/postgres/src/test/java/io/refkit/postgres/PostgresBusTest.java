package io.refkit.postgres;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.refkit.cache.InvalidationBus;
import io.refkit.testkit.Imports;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Threads;
import java.lang.reflect.Proxy;
import java.sql.SQLException;
import java.util.List;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;

/** What needs no server. The module {@code servers} has the rest. */
class PostgresBusTest {
  private final DataSource down =
      (DataSource)
          Proxy.newProxyInstance(
              getClass().getClassLoader(),
              new Class<?>[] {DataSource.class},
              (proxy, method, args) -> {
                throw new SQLException("No driver for jdbc:postgresql://db?password=hunter2");
              });

  @Test
  void aChannelThatPostgresCannotCarryIsRefused() {
    for (String channel : List.of(" ", "a\0b", "x".repeat(64), "é".repeat(32))) {
      assertThrows(IllegalArgumentException.class, () -> PostgresBus.connect(down, channel));
    }
  }

  @Test
  void aDatabaseThatIsDownFailsNoCallAndLeavesNoThread() {
    try (Logs logs = new Logs()) {
      try (InvalidationBus bus = PostgresBus.connect(down, "x".repeat(63))) {
        Threads.until(() -> !logs.containing("No driver").isEmpty());
        assertEquals(InvalidationBus.State.DISCONNECTED, bus.stats().state());
      }
      assertEquals(List.of(), logs.containing("hunter2"));
      Threads.until(() -> Threads.ofLibrary().isEmpty());
    }
  }

  @Test
  void importsRunOneWay() {
    Imports.assertOneWay();
  }
}
