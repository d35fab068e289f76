package io.refkit.mybatis;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotSame;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.cache.SoftCaches;
import io.refkit.testkit.Fork;
import io.refkit.testkit.Threads;
import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.apache.ibatis.builder.xml.XMLMapperBuilder;
import org.apache.ibatis.cache.CacheKey;
import org.apache.ibatis.cache.impl.PerpetualCache;
import org.apache.ibatis.datasource.pooled.PooledDataSource;
import org.apache.ibatis.mapping.Environment;
import org.apache.ibatis.session.Configuration;
import org.apache.ibatis.session.SqlSession;
import org.apache.ibatis.session.SqlSessionFactory;
import org.apache.ibatis.session.SqlSessionFactoryBuilder;
import org.apache.ibatis.transaction.jdbc.JdbcTransactionFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A real mapper on H2. Each behaviour is checked for MyBatis's own SOFT too, as the oracle. */
class SoftEvictionTest {
  private static final String OURS = "io.refkit.mybatis.SoftEviction";

  /** Every query that reaches the database takes a number from a sequence. */
  private static final String MAPPER =
      """
      <!DOCTYPE mapper PUBLIC "-//mybatis.org//DTD Mapper 3.0//EN" "mybatis-3-mapper.dtd">
      <mapper namespace="m">
        <cache eviction="%s" %s><property name="pack" value="%s"/></cache>
        <update id="create">create sequence visits</update>
        <update id="touch">set @touched = 1</update>
        <select id="visit" resultType="long">select next value for visits</select>
        <select id="large" resultType="_byte[]">select cast(X'00' as binary(100000)) where #{id} > 0</select>
      </mapper>
      """;

  private static SqlSessionFactory database(String eviction, String attributes) {
    return database(eviction, attributes, false);
  }

  private static SqlSessionFactory database(String eviction, String attributes, boolean pack) {
    var source = new PooledDataSource("org.h2.Driver", "jdbc:h2:mem:" + UUID.randomUUID(), "", "");
    Configuration configuration =
        new Configuration(new Environment("test", new JdbcTransactionFactory(), source));
    InputStream mapper =
        new ByteArrayInputStream(MAPPER.formatted(eviction, attributes, pack).getBytes(UTF_8));
    new XMLMapperBuilder(mapper, configuration, "m", configuration.getSqlFragments()).parse();
    SqlSessionFactory sessions = new SqlSessionFactoryBuilder().build(configuration);
    update(sessions, "create");
    return sessions;
  }

  private static void update(SqlSessionFactory sessions, String statement) {
    try (SqlSession session = sessions.openSession(true)) {
      session.update(statement);
    }
  }

  private static List<Long> visit(SqlSessionFactory sessions) {
    try (SqlSession session = sessions.openSession(true)) {
      return session.selectList("visit");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"SOFT", OURS})
  void aRepeatedQueryIsCachedUntilAnUpdate(String eviction) {
    SqlSessionFactory sessions = database(eviction, "size='10'");
    assertEquals(List.of(1L), visit(sessions));
    assertEquals(List.of(1L), visit(sessions));
    assertNotSame(visit(sessions), visit(sessions));
    update(sessions, "touch");
    assertEquals(List.of(2L), visit(sessions));
  }

  @ParameterizedTest
  @ValueSource(strings = {"SOFT", OURS})
  void readOnlySharesTheResult(String eviction) {
    SqlSessionFactory sessions = database(eviction, "readOnly='true'");
    assertSame(visit(sessions), visit(sessions));
  }

  @ParameterizedTest
  @ValueSource(strings = {"SOFT", OURS})
  void flushIntervalEmptiesIt(String eviction) {
    SqlSessionFactory sessions = database(eviction, "flushInterval='50'");
    Threads.until(() -> visit(sessions).get(0) > 1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"SOFT", OURS})
  void blockingMakesASecondSessionWait(String eviction) {
    SqlSessionFactory sessions = database(eviction, "blocking='true'");
    SqlSession first = sessions.openSession(true);
    assertEquals(List.of(1L), first.selectList("visit"));
    var second = Threads.start(() -> visit(sessions)).untilWaiting();
    first.close();
    assertEquals(List.of(1L), second.join());
  }

  @ParameterizedTest
  @ValueSource(strings = {"SOFT", OURS})
  void aStoredNullIsAMiss(String eviction) {
    var cache = database(eviction, "readOnly='true'").getConfiguration().getCache("m");
    cache.putObject("key", "value");
    cache.putObject("key", null);
    assertNull(cache.getObject("key"));
    assertEquals(0, cache.getSize());
  }

  @Test
  void theApplicationMayPreloadIt() {
    var cache = new SoftEviction(new PerpetualCache("m"));
    cache.putObject(new CacheKey(new Object[] {1}), "value");
    assertEquals("value", cache.getObject(new CacheKey(new Object[] {1})));
  }

  @ParameterizedTest
  @ValueSource(strings = {"true", "false"})
  void resultsOfTwiceTheHeapFit(String readOnly) {
    Fork.of(SoftEvictionTest.class, 64).with("-XX:TieredStopAtLevel=1").run(readOnly);
  }

  @Test
  void aPropertyPacksTheResults() {
    Fork.of(Packing.class, 64).with("-XX:TieredStopAtLevel=1", "-Drefkit.budget=1MB").run();
  }

  static final class Packing {
    public static void main(String[] args) {
      var cache = database(OURS, "readOnly='true'", true).getConfiguration().getCache("m");
      IntFunction<List<String>> rows =
          id -> IntStream.range(0, 200).mapToObj(row -> id + ":" + row).toList();
      AtomicInteger ids = new AtomicInteger();
      Threads.until(
          () -> {
            for (int i = 0; i < 50; i++) {
              cache.putObject(ids.incrementAndGet(), rows.apply(ids.get()));
            }
            return SoftCaches.all().get(0).details().packedEntries() > 10;
          });
      for (int id = 1; id <= ids.get(); id++) {
        Object cached = cache.getObject(id);
        assertTrue(cached == null || cached.equals(rows.apply(id)));
      }
      assertTrue(SoftCaches.all().get(0).details().unpackedHits() > 0);
    }
  }

  public static void main(String[] args) {
    SqlSessionFactory sessions = database(OURS, "readOnly='" + args[0] + "'");
    for (int id = 1; id <= 1400; id++) {
      try (SqlSession session = sessions.openSession(true)) {
        assertEquals(100_000, session.<byte[]>selectOne("large", id).length);
      }
    }
  }
}
