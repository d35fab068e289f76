package io.refkit.cleaner;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.core.SimulatedCollector;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Threads;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The report of an action that keeps its owner alive, and of a resource that keeps its handle. */
@SuppressWarnings("MustBeClosedChecker")
class RetentionTest {
  private static final String TO_OWNER =
      "Close.connection -> Connection.listeners -> ArrayList element -> the owner ("
          + Owner.class.getName()
          + ")";

  private final SimulatedCollector gc = new SimulatedCollector();
  private final ResourceCleaner cleaner = ResourceCleaner.builder().handler(gc.handler()).build();
  private final Logs logs = new Logs();
  private final Owner owner = new Owner();
  private final Connection connection = new Connection();

  private static final class Owner {}

  private static final class Connection {
    final List<Object> listeners = new ArrayList<>();
  }

  private record Close(Connection connection) implements Runnable, Handle.Release<String> {
    @Override
    public void run() {}

    @Override
    public void release(String resource) {}
  }

  @AfterEach
  void stopCapturing() {
    logs.close();
  }

  private List<String> loggedPaths() {
    gc.collect();
    return logs.containing("Connection.listeners").stream()
        .map(line -> line.lines().toList().get(1))
        .toList();
  }

  @Test
  void reportsOnceAnActionThatComesToReachItsOwner() {
    cleaner.register(owner, new Close(connection));
    cleaner.register(owner, new Close(connection));
    assertEquals(List.of(), loggedPaths());
    connection.listeners.add(owner);
    assertEquals(List.of(TO_OWNER), loggedPaths());
    assertEquals(List.of(TO_OWNER), loggedPaths());
  }

  @Test
  void samplesAgainAfterABurst() {
    for (int i = 0; i < 10_000; i++) {
      cleaner.register(owner, () -> {}).clean();
    }
    gc.collect();
    connection.listeners.add(owner);
    cleaner.register(owner, new Close(connection));
    assertEquals(List.of(TO_OWNER), loggedPaths());
    assertEquals(10_000, cleaner.stats().cleaned());
  }

  @Test
  void reportsATrackedRegistrationToo() {
    connection.listeners.add(owner);
    ResourceCleaner tracking =
        ResourceCleaner.builder().handler(gc.handler()).leakListener(leak -> {}).build();
    tracking.register(owner, new Close(connection));
    assertEquals(List.of(TO_OWNER), loggedPaths());
  }

  @Test
  void ignoresAWeakPathAndACleanedAction() {
    connection.listeners.add(new WeakReference<>(owner));
    cleaner.register(owner, new Close(connection));
    Connection other = new Connection();
    other.listeners.add(owner);
    cleaner.register(owner, new Close(other)).clean();
    assertEquals(List.of(), loggedPaths());
  }

  @Test
  void reportsAResourceOrAReleaseThatReachesItsHandle() {
    String end =
        "Connection.listeners -> ArrayList element -> the handle (io.refkit.cleaner.Handle)";
    connection.listeners.add(cleaner.manage(connection, unused -> {}));
    assertEquals(List.of(end), loggedPaths());
    Connection other = new Connection();
    other.listeners.add(cleaner.manage("resource", new Close(other)));
    assertEquals(List.of(end, "Close.connection -> " + end), loggedPaths());
  }

  @Test
  void reportsAChildThatKeepsItsFamilyAlive() {
    connection.listeners.add(
        cleaner.manage("parent", unused -> {}).child(connection, unused -> {}));
    assertEquals(
        List.of(
            "Connection.listeners -> ArrayList element -> Handle.root -> the handle (io.refkit.cleaner.Handle)"),
        loggedPaths());
  }

  @Test
  void aCheckingScopeFailsForOneActionAmongManyThoughAllWereCleaned() {
    connection.listeners.add(owner);
    LeakScope scope = LeakScope.openCheckingRetention();
    for (int i = 0; i < 3000; i++) {
      cleaner.register(owner, new Close(i == 2345 ? connection : new Connection())).clean();
    }
    ResourceLeakException failure = assertThrows(ResourceLeakException.class, scope::close);
    assertEquals(TO_OWNER, failure.getMessage().lines().toList().get(1));
    assertEquals(List.of(), failure.leaks());
    scope.close();
  }

  @Test
  void aCheckingScopeCoversNestedScopesOtherThreadsAndHandles() {
    LeakScope scope = LeakScope.openCheckingRetention();
    try (LeakScope inner = LeakScope.open();
        Handle<Connection> handle =
            Threads.start(inner.wrap(() -> cleaner.manage(connection, unused -> {}))).join()) {
      connection.listeners.add(handle);
    }
    assertTrue(
        assertThrows(ResourceLeakException.class, scope::close)
            .getMessage()
            .contains("the handle"));
  }

  @Test
  void aCheckingScopeReportsTheLeakAndThePath() {
    connection.listeners.add(owner);
    LeakScope scope = LeakScope.openCheckingRetention();
    cleaner.register(owner, new Close(connection));
    ResourceLeakException failure = assertThrows(ResourceLeakException.class, scope::close);
    assertEquals(1, failure.leaks().size());
    assertTrue(failure.getMessage().contains(TO_OWNER), failure.getMessage());
  }

  @Test
  void aPlainScopeOnlyLogs() {
    connection.listeners.add(owner);
    try (LeakScope scope = LeakScope.open();
        Cleanable open = cleaner.register(owner, new Close(connection))) {
      assertEquals(List.of(TO_OWNER), loggedPaths());
    }
  }
}
