package io.refkit.hibernate;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.hibernate.Library.Book;
import io.refkit.hibernate.Library.Draft;
import io.refkit.hibernate.Library.Note;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Gc;
import java.lang.ref.SoftReference;
import java.sql.Connection;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import org.hibernate.Session;
import org.hibernate.SessionFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A writer and a reader overlap, and entries are lost between their steps. */
class StaleReadTest {
  /** What is changed from "old", how it is read, and what the reader must see afterwards. */
  @SuppressWarnings("ImmutableEnumChecker") // the functions have no state
  enum Change {
    UPDATE(s -> s.find(Book.class, 1).title = "new", s -> s.find(Book.class, 1).title),
    VERSIONED(s -> s.find(Draft.class, 1).title = "new", s -> s.find(Draft.class, 1).title),
    NONSTRICT(s -> s.find(Note.class, 1).title = "new", s -> s.find(Note.class, 1).title),
    DELETE(
        s -> s.remove(s.find(Book.class, 1)), s -> s.find(Book.class, 1) == null ? "new" : "old"),
    BULK(
        s -> s.createMutationQuery("update Book set title = 'new'").executeUpdate(),
        s -> s.find(Book.class, 1).title),
    COLLECTION(
        s -> s.find(Book.class, 1).tags.add("new"),
        s -> Set.copyOf(s.find(Book.class, 1).tags).contains("new") ? "new" : "old"),
    NATURAL_ID(
        s -> s.find(Book.class, 1).isbn = "another",
        s -> Library.byIsbn(s, "isbn-1") == null ? "new" : "old"),
    QUERY(s -> s.find(Book.class, 1).title = "new", Library::queryTitle);

    final Consumer<Session> write;
    final Function<Session, String> read;

    Change(Consumer<Session> write, Function<Session, String> read) {
      this.write = write;
      this.read = read;
    }
  }

  /** The reader's snapshot is older than the change. It reads before, during or after it. */
  private static void overlap(SessionFactory factory, Change change, int readsAt, Runnable lose) {
    factory.getSchemaManager().truncateMappedObjects();
    factory.getCache().evictAllRegions();
    Library.stock(factory);
    try (Session reader = factory.openSession();
        Session writer = factory.openSession()) {
      reader.beginTransaction();
      assertEquals(1, reader.createSelectionQuery("from Genre", Object.class).list().size());
      Runnable[] steps = {
        writer::beginTransaction,
        () -> {
          change.write.accept(writer);
          writer.flush();
        },
        () -> writer.getTransaction().commit()
      };
      for (int step = 0; step < steps.length; step++) {
        steps[step].run();
        lose.run();
        if (step == readsAt) {
          assertEquals("old", change.read.apply(reader), "the snapshot");
        }
      }
      reader.getTransaction().commit();
    }
    for (int again = 0; again < 2; again++) {
      assertEquals("new", factory.fromTransaction(change.read), change + " read at " + readsAt);
    }
  }

  private static SessionFactory open(String spec) {
    // On H2 this level reads all tables as they were at the first statement.
    return Library.open(
        "hibernate.connection.isolation",
        String.valueOf(Connection.TRANSACTION_SERIALIZABLE),
        "hibernate.cache.refkit.spec",
        spec);
  }

  @ParameterizedTest
  @EnumSource
  void whenNothingIsLostOrAllIsEvicted(Change change) {
    try (SessionFactory factory = open("")) {
      for (int readsAt = 0; readsAt < 3; readsAt++) {
        overlap(factory, change, readsAt, () -> {});
        overlap(factory, change, readsAt, factory.getCache()::evictAllRegions);
      }
    }
  }

  @Test
  void whenTheCollectorClearsEverySoftRef() {
    Fork.of(StaleReadTest.class, 96).on(Gc.SERIAL).with("-XX:TieredStopAtLevel=1").run();
  }

  public static void main(String[] args) {
    try (SessionFactory factory = open("")) {
      Library.stock(factory);
      factory.inTransaction(session -> session.find(Book.class, 1));
      assertTrue(factory.getCache().containsEntity(Book.class, 1));
      clearSoftRefs();
      assertFalse(factory.getCache().containsEntity(Book.class, 1), "entries are really lost");
      aSoftLockOutlivesTheCollection(factory);
      for (Change change : Change.values()) {
        for (int readsAt = 0; readsAt < 3; readsAt++) {
          overlap(factory, change, readsAt, StaleReadTest::clearSoftRefs);
        }
      }
    }
  }

  /** If the old row got in, it would be read between the commit and Hibernate's update of it. */
  private static void aSoftLockOutlivesTheCollection(SessionFactory factory) {
    factory.inTransaction(
        writer -> {
          Change.UPDATE.write.accept(writer);
          writer.flush();
          clearSoftRefs();
          assertEquals("old", factory.fromTransaction(Change.UPDATE.read));
          assertFalse(factory.getCache().containsEntity(Book.class, 1));
        });
    assertEquals("new", factory.fromTransaction(Change.UPDATE.read));
  }

  /** The JVM must clear them all before it refuses an allocation. */
  private static void clearSoftRefs() {
    SoftReference<Object> witness = new SoftReference<>(new Object());
    assertThrows(
        OutOfMemoryError.class, () -> assertNull(new byte[(int) Runtime.getRuntime().maxMemory()]));
    assertNull(witness.get());
  }
}
