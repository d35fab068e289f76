package io.refkit.hibernate;

import static io.refkit.hibernate.SoftRegionFactoryTest.statements;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.refkit.cache.InvalidationBus;
import io.refkit.cache.internal.transport.Transport;
import io.refkit.cache.internal.transport.TransportBus;
import io.refkit.hibernate.Library.Book;
import io.refkit.hibernate.StaleReadTest.Change;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Threads;
import jakarta.transaction.Synchronization;
import java.sql.Connection;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import org.hibernate.Session;
import org.hibernate.SessionFactory;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Two session factories on one database. They share a bus, which makes delivery immediate. */
class InstancesTest {
  private static final String URL = "jdbc:h2:mem:" + UUID.randomUUID();
  private static InvalidationBus bus;
  private static SessionFactory here;
  private static SessionFactory there;

  @BeforeAll
  static void start() {
    bus = loopback();
    here = open("create");
    there = open("none");
  }

  private static InvalidationBus loopback() {
    Transport echo =
        receiver ->
            new Transport.Link() {
              @Override
              public void publish(List<byte[]> messages) {
                messages.forEach(receiver::received);
              }

              @Override
              public void close() {}
            };
    InvalidationBus bus = TransportBus.start(echo, "library", Duration.ofHours(1));
    Threads.until(
        () -> bus.stats().state() == InvalidationBus.State.CONNECTED && bus.stats().clears() > 0);
    return bus;
  }

  private static SessionFactory open(String schema) {
    return Library.open(
        "hibernate.connection.url", URL,
        "hibernate.connection.isolation", String.valueOf(Connection.TRANSACTION_SERIALIZABLE),
        "hibernate.hbm2ddl.auto", schema,
        "hibernate.cache.refkit.bus", bus);
  }

  @AfterAll
  static void close() {
    there.close();
    here.close();
    bus.close();
  }

  @BeforeEach
  void stock() {
    here.getSchemaManager().truncateMappedObjects();
    here.getCache().evictAllRegions();
    Library.stock(here);
  }

  @ParameterizedTest
  @EnumSource
  void aChangeReachesTheOtherInstanceKeyByKey(Change change) {
    try (Logs logs = new Logs()) {
      assertEquals("old", there.fromTransaction(change.read));
      assertEquals(0, statements(there, s -> assertEquals("old", change.read.apply(s))));
      here.inTransaction(change.write);
      assertEquals("new", there.fromTransaction(change.read));
      assertEquals(List.of(), logs.containing("hash"), "each key has the same hash in every JVM");
    }
  }

  @ParameterizedTest
  @EnumSource
  void anOlderSnapshotInTheOtherInstanceIsNotCached(Change change) {
    try (Session reader = there.openSession()) {
      reader.beginTransaction();
      assertEquals(1, reader.createSelectionQuery("from Genre", Object.class).list().size());
      here.inTransaction(change.write);
      assertEquals("old", change.read.apply(reader), "the snapshot");
      reader.getTransaction().commit();
    }
    assertEquals("new", there.fromTransaction(change.read));
  }

  @Test
  void theSlowerOfTwoWritersDoesNotCacheItsValue() {
    here.inTransaction(
        session -> {
          session.find(Book.class, 1).title = "first";
          // This runs after the database has committed, and before Hibernate updates its cache.
          session
              .getTransaction()
              .registerSynchronization(
                  new Synchronization() {
                    @Override
                    public void beforeCompletion() {}

                    @Override
                    public void afterCompletion(int status) {
                      there.inTransaction(s -> s.find(Book.class, 1).title = "second");
                    }
                  });
        });
    assertEquals("second", here.fromTransaction(s -> s.find(Book.class, 1).title));
  }

  @Test
  void readingOrClosingCostsTheOtherInstanceNothing() {
    there.inTransaction(SoftRegionFactoryTest::readEverything);
    try (SessionFactory third = open("none")) {
      third.inTransaction(SoftRegionFactoryTest::readEverything);
    }
    assertEquals(0, statements(there, SoftRegionFactoryTest::readEverything));
  }

  @Test
  void aChangeToAnotherTableKeepsACachedQuery() {
    there.inTransaction(Library::queryTitle);
    here.inTransaction(Change.NONSTRICT.write);
    assertEquals(0, statements(there, Library::queryTitle));
  }
}
