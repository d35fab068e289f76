package io.refkit.hibernate;

import jakarta.persistence.ElementCollection;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.Version;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import org.hibernate.Session;
import org.hibernate.SessionFactory;
import org.hibernate.annotations.Cache;
import org.hibernate.annotations.CacheConcurrencyStrategy;
import org.hibernate.annotations.Immutable;
import org.hibernate.annotations.NaturalId;
import org.hibernate.annotations.NaturalIdCache;
import org.hibernate.cfg.Configuration;

/** A database in memory, with an entity for each strategy. */
final class Library {
  private Library() {}

  @Entity(name = "Book")
  @Cache(usage = CacheConcurrencyStrategy.READ_WRITE, region = "books")
  @NaturalIdCache(region = "isbns")
  static class Book {
    @Id int id;
    String title = "old";

    @NaturalId(mutable = true)
    String isbn;

    @ElementCollection
    @Cache(usage = CacheConcurrencyStrategy.READ_WRITE, region = "tags")
    Set<String> tags = new HashSet<>(Set.of("old"));
  }

  @Entity(name = "Draft")
  @Cache(usage = CacheConcurrencyStrategy.READ_WRITE, region = "drafts")
  static class Draft {
    @Id int id = 1;
    @Version int version;
    String title = "old";
  }

  @Entity(name = "Note")
  @Cache(usage = CacheConcurrencyStrategy.NONSTRICT_READ_WRITE, region = "notes")
  static class Note {
    @Id int id = 1;
    String title = "old";
  }

  @Entity(name = "Genre")
  @Immutable
  @Cache(usage = CacheConcurrencyStrategy.READ_ONLY, region = "genres")
  static class Genre {
    @Id int id = 1;
    String title = "old";
  }

  /** Opens an empty database; the settings are names and values in turn. */
  static SessionFactory open(Object... settings) {
    Configuration configuration =
        new Configuration()
            .setProperty("hibernate.connection.url", "jdbc:h2:mem:" + UUID.randomUUID())
            .setProperty("hibernate.hbm2ddl.auto", "create")
            .setProperty("hibernate.generate_statistics", "true")
            .setProperty("hibernate.cache.use_query_cache", "true")
            .setProperty("hibernate.cache.region.factory_class", "refkit");
    List.of(Book.class, Draft.class, Note.class, Genre.class)
        .forEach(configuration::addAnnotatedClass);
    for (int i = 0; i < settings.length; i += 2) {
      configuration.getProperties().put(settings[i], settings[i + 1]);
    }
    return configuration.buildSessionFactory();
  }

  /** Stores one of each entity, with the id 1, and leaves the cache empty. */
  static void stock(SessionFactory factory) {
    factory.inTransaction(
        session ->
            List.of(book(1), new Draft(), new Note(), new Genre()).forEach(session::persist));
    factory.getCache().evictAllRegions();
  }

  static Book book(int id) {
    Book book = new Book();
    book.id = id;
    book.isbn = "isbn-" + id;
    return book;
  }

  static Note note(int id) {
    Note note = new Note();
    note.id = id;
    return note;
  }

  static String queryTitle(Session session) {
    return session
        .createSelectionQuery("select title from Book where id = 1", String.class)
        .setCacheable(true)
        .getSingleResult();
  }

  @SuppressWarnings({"deprecation", "removal"}) // the one way that Hibernate 6 and 7 both have
  static Book byIsbn(Session session, String isbn) {
    return session.bySimpleNaturalId(Book.class).load(isbn);
  }
}
