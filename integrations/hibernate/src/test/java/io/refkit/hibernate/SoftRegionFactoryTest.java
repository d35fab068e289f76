package io.refkit.hibernate;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotNull;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.github.benmanes.caffeine.cache.stats.CacheStats;
import io.refkit.cache.SoftCache;
import io.refkit.cache.SoftCaches;
import io.refkit.hibernate.Library.Book;
import io.refkit.hibernate.Library.Draft;
import io.refkit.hibernate.Library.Genre;
import io.refkit.hibernate.Library.Note;
import io.refkit.testkit.Threads;
import java.lang.reflect.Proxy;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.hibernate.Session;
import org.hibernate.SessionFactory;
import org.hibernate.cache.spi.RegionFactory;
import org.hibernate.cache.spi.access.EntityDataAccess;
import org.hibernate.cache.spi.access.SoftLock;
import org.hibernate.cache.spi.support.AbstractReadWriteAccess.Lockable;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SoftRegionFactoryTest {
  static long statements(SessionFactory factory, Consumer<Session> work) {
    long before = factory.getStatistics().getPrepareStatementCount();
    factory.inTransaction(work);
    return factory.getStatistics().getPrepareStatementCount() - before;
  }

  static void readEverything(Session session) {
    assertEquals(Set.of("old"), Set.copyOf(Library.byIsbn(session, "isbn-1").tags));
    assertEquals("old", session.find(Draft.class, 1).title);
    assertEquals("old", session.find(Note.class, 1).title);
    assertEquals("old", session.find(Genre.class, 1).title);
    assertEquals("old", Library.queryTitle(session));
  }

  private static SoftCaches.Info cache(String name) {
    return SoftCaches.all().stream().filter(c -> c.name().equals(name)).findAny().orElseThrow();
  }

  private static EntityDataAccess books(SessionFactory factory) {
    return factory
        .unwrap(SessionFactoryImplementor.class)
        .getMappingMetamodel()
        .getEntityDescriptor(Book.class)
        .getCacheAccessStrategy();
  }

  @Test
  void aSecondReadNeedsNoStatement() {
    try (SessionFactory factory = Library.open()) {
      Library.stock(factory);
      assertTrue(statements(factory, SoftRegionFactoryTest::readEverything) >= 6);
      assertEquals(0, statements(factory, SoftRegionFactoryTest::readEverything));
    }
  }

  @Test
  void insertsAndUpdatesAreCachedAndARollbackIsNot() {
    try (SessionFactory factory = Library.open()) {
      factory.inTransaction(session -> session.persist(new Draft()));
      assertEquals(1, statements(factory, s -> s.find(Draft.class, 1).title = "new"));
      assertEquals(0, statements(factory, s -> assertEquals("new", s.find(Draft.class, 1).title)));
      factory.inSession(
          session -> {
            session.beginTransaction();
            session.find(Draft.class, 1).title = "undone";
            session.flush();
            session.getTransaction().rollback();
          });
      assertEquals(1, statements(factory, s -> assertEquals("new", s.find(Draft.class, 1).title)));
      assertEquals(0, statements(factory, s -> assertEquals("new", s.find(Draft.class, 1).title)));
    }
  }

  @Test
  void aRegionsSpecReplacesTheCommonOneAndClosingEmptiesIt() {
    try (SessionFactory factory =
        Library.open(
            "hibernate.cache.region_prefix", "shop",
            "hibernate.cache.refkit.spec", "maximumSize=2",
            "hibernate.cache.refkit.specs.books", "recordStats")) {
      factory.inTransaction(s -> IntStream.range(0, 9).forEach(id -> s.persist(Library.book(id))));
      factory.getCache().evictAllRegions();
      CacheStats before = cache("shop.books").stats().orElseThrow();
      for (int id = 0; id < 9; id++) {
        int each = id;
        factory.inTransaction(s -> assertEquals(1, s.find(Book.class, each).tags.size()));
      }
      factory.inTransaction(s -> s.find(Book.class, 0));
      assertEquals(9, cache("shop.books").memory().entries());
      CacheStats lookups = cache("shop.books").stats().orElseThrow().minus(before);
      assertEquals(9, lookups.missCount());
      assertEquals(1, lookups.hitCount());
      Threads.until(() -> cache("shop.tags").memory().entries() == 2);
    }
    assertTrue(
        SoftCaches.all().stream()
            .noneMatch(c -> c.name().startsWith("shop.") && c.memory().entries() > 0));
  }

  @ParameterizedTest
  @CsvSource({
    "spec, maximumSize=many, maximumSize",
    "specs.someQueries, weakKeys, weakKeys",
    "specs.books, refreshAfterWrite=1m, expireAfterWrite",
    "specs.default-update-timestamps-region, maximumSize=1, every entry",
    "specs.books, staleIfError=1m, staleIfError",
    "bus, kafka://secret@host, postgres",
    "bus, redis://secret@host:port, host:port",
    "bus, postgres, jdbc:postgresql:",
    "sepc, maximumSize=1, Unknown"
  })
  void aBadPropertyStopsTheStartByName(String suffix, String spec, String cause) {
    String property = "hibernate.cache.refkit." + suffix;
    String message =
        assertThrows(RuntimeException.class, () -> Library.open(property, spec)).getMessage();
    assertTrue(message.contains(property) && message.contains(cause), message);
    assertFalse(message.contains("secret"), message);
  }

  @Test
  void aBatchStillCachesTheRowsThatItDidNotChange() {
    try (SessionFactory factory = Library.open()) {
      factory.inTransaction(
          s -> IntStream.range(0, 2100).mapToObj(Library::note).forEach(s::persist));
      Consumer<Session> read =
          s -> IntStream.range(2000, 2100).forEach(id -> s.find(Note.class, id));
      factory.inTransaction(
          session -> {
            session
                .createSelectionQuery("from Note where id < 2000", Note.class)
                .list()
                .forEach(note -> note.title = "new");
            session.flush();
            read.accept(session);
          });
      assertEquals(0, statements(factory, read));
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void anEvictionAfterTheTransactionsOwnFlushHolds(boolean wholeRegion) {
    try (SessionFactory factory = Library.open()) {
      Library.stock(factory);
      factory.inTransaction(
          session -> {
            session.find(Book.class, 1).title = "flushed";
            session.flush();
            session.doWork(c -> c.createStatement().executeUpdate("update Book set title = 'SQL'"));
            if (wholeRegion) {
              factory.getCache().evict(Book.class);
            } else {
              factory.getCache().evict(Book.class, 1);
            }
          });
      assertEquals("SQL", factory.fromTransaction(s -> s.find(Book.class, 1).title));
    }
  }

  @Test
  void aPackedEntityIsServedAndUpdated() {
    try (SessionFactory factory =
        Library.open(
            "hibernate.cache.region_prefix",
            "packed",
            "hibernate.cache.refkit.specs.books",
            "budget=128KB,pack")) {
      AtomicInteger ids = new AtomicInteger();
      Threads.until(
          () -> {
            factory.inTransaction(
                s -> {
                  for (int i = 0; i < 20; i++) {
                    Book book = Library.book(ids.incrementAndGet());
                    book.title = "old ".repeat(60);
                    s.persist(book);
                  }
                });
            return cache("packed.books").details().packedEntries() > 10;
          });
      // A miss would fill the cache, and might evict the packed entries before they are read.
      IntStream.rangeClosed(1, ids.get())
          .filter(id -> factory.getCache().containsEntity(Book.class, id))
          .forEach(id -> factory.inTransaction(s -> s.find(Book.class, id)));
      for (String title : new String[] {"old ".repeat(60), "new"}) {
        factory.inTransaction(
            session -> {
              for (int id = 1; id <= ids.get(); id++) {
                Book book = session.find(Book.class, id);
                assertEquals(title, book.title);
                book.title = "new";
              }
            });
      }
      assertTrue(cache("packed.books").details().unpackedHits() > 0);
      assertEquals(0, cache("packed.books").details().codecFailures());
    }
  }

  @Test
  void aLockHidesTheEntryThatWasCachedBeforeIt() {
    try (SessionFactory factory = Library.open()) {
      Library.stock(factory);
      Consumer<Session> read = s -> s.find(Book.class, 1);
      factory.inTransaction(
          writer -> {
            writer.find(Book.class, 1).title = "new";
            assertEquals(0, statements(factory, read));
            writer.flush();
            assertEquals(1, statements(factory, read));
          });
    }
  }

  @Test
  void timestampsOutliveARequestToClearThem() {
    try (SessionFactory factory = Library.open()) {
      Library.stock(factory);
      assertEquals("old", factory.fromTransaction(Library::queryTitle));
      factory.inTransaction(session -> session.find(Book.class, 1).title = "new");
      factory.unwrap(SessionFactoryImplementor.class).getCache().getTimestampsCache().clear();
      assertEquals("new", factory.fromTransaction(Library::queryTitle));
    }
  }

  @Test
  void aKeyStaysLockedUntilItsLastWriterIsDone() {
    try (SessionFactory factory = Library.open();
        Session session = factory.openSession()) {
      var writer = (SharedSessionContractImplementor) session;
      EntityDataAccess books = books(factory);
      SoftLock first = books.lockItem(writer, "key", null);
      SoftLock second = books.lockItem(writer, "key", null);
      for (SoftLock lock : new SoftLock[] {first, second}) {
        books.evictAll();
        books.evict("key");
        assertFalse(fill(factory, books));
        books.unlockItem(writer, "key", lock);
      }
      assertTrue(fill(factory, books));
    }
  }

  private static boolean fill(SessionFactory factory, EntityDataAccess access) {
    factory.inSession(
        s -> access.putFromLoad((SharedSessionContractImplementor) s, "key", "value", null));
    return access.contains("key");
  }

  @Test
  void onlyAbandonedLocksAreSwept() {
    try (SessionFactory factory = Library.open();
        Session session = factory.openSession()) {
      var writer = (SharedSessionContractImplementor) session;
      RegionFactory real = new SoftRegionFactory();
      AtomicLong ahead = new AtomicLong();
      RegionFactory clock =
          (RegionFactory)
              Proxy.newProxyInstance(
                  getClass().getClassLoader(),
                  new Class<?>[] {RegionFactory.class},
                  (proxy, method, args) ->
                      method.getName().equals("getTimeout")
                          ? real.getTimeout()
                          : real.nextTimestamp() + ahead.get());
      SoftCache<Object, Object> entries = SoftCache.create();
      var storage = new ReadWriteStorage(new SoftStorage(entries), clock);
      storage.putIntoCache("slow", books(factory).lockItem(writer, "slow", null), writer);

      // Hibernate dates a lock by the real clock, so the fresh one is given a later end.
      var fresh = (Lockable) books(factory).lockItem(writer, "fresh", null);
      ahead.set(30 * real.getTimeout());
      for (int key = 0; key < 100; key++) {
        storage.putIntoCache(key, fresh.lock(Long.MAX_VALUE, null, 0), writer);
      }
      assertNotNull(storage.getFromCache("slow", writer));
      ahead.set(90 * real.getTimeout());
      for (int key = 100; key < 300; key++) {
        storage.putIntoCache(key, fresh, writer);
      }
      assertNull(storage.getFromCache("slow", writer));
      assertNotNull(storage.getFromCache(0, writer));

      // Hibernate answers the late commit with another lock, which must invalidate the key.
      entries.put("slow", "read before the commit");
      storage.putIntoCache("slow", fresh, writer);
      assertNull(entries.getIfPresent("slow"));
    }
  }

  @Test
  void racingReadersNeverSeeLessThanWasCommitted() {
    try (SessionFactory factory = Library.open("hibernate.cache.refkit.spec", "maximumSize=1")) {
      factory.inTransaction(s -> IntStream.range(0, 2).forEach(id -> s.persist(Library.book(id))));
      factory.inTransaction(s -> s.find(Book.class, 1).title = "0");
      AtomicInteger committed = new AtomicInteger();
      int writes = 300;
      Threads.race(
          3,
          thread -> {
            for (int known = 0; known < writes; known = committed.get()) {
              String next = String.valueOf(known + 1);
              if (thread == 0) {
                factory.inTransaction(s -> s.find(Book.class, 1).title = next);
                committed.incrementAndGet();
              } else {
                factory.inTransaction(s -> s.find(Book.class, 0)); // competes for the one place
                String seen = factory.fromTransaction(s -> s.find(Book.class, 1).title);
                assertTrue(Integer.parseInt(seen) >= known, seen + " after " + known);
              }
            }
          });
    }
  }
}
