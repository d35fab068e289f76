package io.refkit.mybatis;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.refkit.testkit.Threads;
import java.util.UUID;
import javax.sql.DataSource;
import org.apache.ibatis.annotations.CacheNamespace;
import org.apache.ibatis.annotations.Select;
import org.apache.ibatis.annotations.Update;
import org.apache.ibatis.exceptions.PersistenceException;
import org.apache.ibatis.mapping.Environment;
import org.apache.ibatis.session.Configuration;
import org.apache.ibatis.session.SqlSession;
import org.apache.ibatis.session.SqlSessionFactory;
import org.apache.ibatis.session.SqlSessionFactoryBuilder;
import org.junit.jupiter.api.Test;
import org.mybatis.spring.SqlSessionTemplate;
import org.mybatis.spring.transaction.SpringManagedTransactionFactory;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

/** Sessions that overlap, on H2. */
class StaleReadTest {
  @CacheNamespace(eviction = SoftEviction.class)
  interface Titles {
    @Select("select title from book")
    String get();

    @Update("update book set title = #{title}")
    void set(String title);
  }

  private final DataSource source =
      new DriverManagerDataSource("jdbc:h2:mem:" + UUID.randomUUID() + ";DB_CLOSE_DELAY=-1");
  private final JdbcTemplate sql = new JdbcTemplate(source);
  private final SqlSessionFactory sessions;
  private final Titles titles;

  StaleReadTest() {
    sql.execute("create table book(title varchar) as select 'old'");
    Configuration configuration =
        new Configuration(new Environment("test", new SpringManagedTransactionFactory(), source));
    configuration.addMapper(Titles.class);
    sessions = new SqlSessionFactoryBuilder().build(configuration);
    titles = new SqlSessionTemplate(sessions).getMapper(Titles.class);
  }

  private void assertCached(String title) {
    sql.execute("update book set title = 'not cached'");
    assertEquals(title, titles.get());
  }

  @Test
  void aResultThatWasReadBeforeAnUpdateIsNotStoredAfterIt() {
    try (SqlSession reader = sessions.openSession()) {
      assertEquals("old", reader.getMapper(Titles.class).get());
      titles.set("new");
      assertEquals("new", titles.get());
      assertEquals("new", reader.getMapper(Titles.class).get());
    }
    assertCached("new");
  }

  @Test
  void aResultWhoseLookupWasIgnoredIsNotStoredAfterAnotherUpdate() {
    assertEquals("old", titles.get());
    try (SqlSession session = sessions.openSession()) {
      session.getMapper(Titles.class).set("own");
      assertEquals("own", session.getMapper(Titles.class).get());
      titles.set("new");
      session.commit();
    }
    assertEquals("new", titles.get());
  }

  @Test
  void aFlushHoldsAfterSpringHasCommitted() {
    new TransactionTemplate(new DataSourceTransactionManager(source))
        .executeWithoutResult(
            transaction -> {
              titles.set("new");
              TransactionSynchronizationManager.registerSynchronization(
                  new TransactionSynchronization() {
                    @Override
                    public void beforeCompletion() {
                      assertEquals("old", Threads.start(titles::get).join());
                    }
                  });
            });
    assertEquals("new", titles.get());
  }

  @Test
  void aRollbackKeepsWhatAnotherSessionStored() {
    try (SqlSession undone = sessions.openSession()) {
      assertEquals("old", undone.getMapper(Titles.class).get());
      assertEquals("old", titles.get());
      undone.rollback(true);
    }
    assertCached("old");
  }

  @Test
  void aQueryThatFailedOnceIsCachedLater() {
    sql.execute("alter table book rename to away");
    try (SqlSession session = sessions.openSession()) {
      assertThrows(PersistenceException.class, session.getMapper(Titles.class)::get);
    }
    sql.execute("alter table away rename to book");
    assertEquals("old", titles.get());
    assertCached("old");
  }
}
