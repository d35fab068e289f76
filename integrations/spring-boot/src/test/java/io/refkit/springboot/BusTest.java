package io.refkit.springboot;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.lettuce.core.RedisURI;
import io.micrometer.core.instrument.MeterRegistry;
import io.refkit.cache.InvalidationBus;
import io.refkit.cache.internal.transport.Transport;
import io.refkit.cache.internal.transport.TransportBus;
import io.refkit.springboot.Shop.Books;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Threads;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.beans.factory.support.DefaultListableBeanFactory;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.source.MapConfigurationPropertySource;
import org.springframework.cache.CacheManager;
import org.springframework.cache.interceptor.SimpleKey;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.core.NestedExceptionUtils;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;
import org.springframework.expression.spel.standard.SpelExpressionParser;
import org.springframework.jdbc.datasource.DriverManagerDataSource;
import org.springframework.orm.jpa.LocalContainerEntityManagerFactoryBean;

/** The bus in an application. The only server is a socket of the test's, which hangs up. */
class BusTest {
  @AutoClose private final Logs logs = new Logs();

  private static InvalidationBus connectedBus() {
    class Echo implements Transport.Link {
      private final Transport.Receiver receiver;

      Echo(Transport.Receiver receiver) {
        this.receiver = receiver;
      }

      @Override
      public void publish(List<byte[]> messages) {
        messages.forEach(receiver::received);
      }

      @Override
      public void close() {}
    }
    InvalidationBus bus = TransportBus.start(Echo::new, "shop", Duration.ofHours(1));
    Threads.until(
        () -> bus.stats().clears() > 0 && bus.stats().state() == InvalidationBus.State.CONNECTED);
    return bus;
  }

  private static ConfigurableApplicationContext startWith(Object bean, String... properties) {
    return Shop.builder(Shop.class)
        .properties(properties)
        .properties(
            "management.endpoints.jmx.exposure.include=health",
            "spring.jmx.enabled=true",
            "spring.jmx.unique-names=true")
        .initializers(context -> context.getBeanFactory().registerSingleton("given", bean))
        .run();
  }

  private static Object health(ApplicationContext context, String expression) {
    return new SpelExpressionParser()
        .parseExpression(expression)
        .getValue(context.getBean("healthEndpoint"));
  }

  @Test
  void twoInstancesShareEvictionsButNeitherFillsNorTheirClosing() {
    try (InvalidationBus bus = connectedBus();
        var staying = startWith(bus)) {
      Books books = staying.getBean(Books.class);
      var pairs = staying.getBean(CacheManager.class).getCache("pairs");
      try (var leaving = startWith(bus)) {
        books.title(1);
        leaving.getBean(Books.class).forget();
        books.title(1);
        assertEquals(2, books.calls());
        leaving.getBean(Books.class).title(1);

        pairs.put(new SimpleKey(1, Thread.State.NEW), "evicted");
        pairs.put(new SimpleKey(2, Thread.State.NEW), "kept");
        leaving
            .getBean(CacheManager.class)
            .getCache("pairs")
            .evict(new SimpleKey(1, Thread.State.NEW));
      }
      books.title(1);
      assertEquals(2, books.calls());
      assertEquals(null, pairs.get(new SimpleKey(1, Thread.State.NEW)));
      assertEquals("kept", pairs.get(new SimpleKey(2, Thread.State.NEW), String.class));
      assertEquals(List.of(), logs.containing("hash"));
      assertEquals("UP", health(staying, "health().components['refkit'].status.code"));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"factory", "port", "url"})
  void redisIsTheApplicationsAndMayBeDown(String source) throws IOException {
    InvalidationBus bus;
    try (ServerSocket server =
        new ServerSocket(0, 50, InetAddress.getByAddress(new byte[] {127, 0, 0, 1}))) {
      server.setSoTimeout(60_000);
      int port = server.getLocalPort();
      try (var context =
          startWith(
              source.equals("factory") ? new LettuceConnectionFactory("127.0.0.1", port) : "none",
              "refkit.cache.bus=redis",
              "refkit.cache.channel=books",
              "management.health.redis.enabled=false",
              "spring.data.redis.host=127.0.0.1",
              switch (source) {
                case "url" -> "spring.data.redis.url=redis://:secret@127.0.0.1:" + port;
                case "port" -> "spring.data.redis.port=" + port;
                default -> "spring.data.redis.port=not read";
              })) {
        server.accept().close();
        server.close();
        assertEquals("book 1", context.getBean(Books.class).title(1));
        context.getBean(Books.class).forget();
        assertEquals("DEGRADED", health(context, "health().components['refkit'].status.code"));
        assertEquals("UP", health(context, "health().status.code"));
        MeterRegistry registry = context.getBean(MeterRegistry.class);
        assertEquals(
            1,
            registry
                .get("refkit.bus.state")
                .tags("channel", "books", "state", "disconnected")
                .gauge()
                .value());
        bus = context.getBean(InvalidationBus.class);
      }
    }
    assertEquals(TransportBus.DEFAULT_BOUND, bus.bound());
    assertEquals(InvalidationBus.State.CLOSED, bus.stats().state());
    assertEquals(List.of(), logs.containing("secret"));
    assertEquals(List.of(), logs.containing("spring.cache.type"));
  }

  @Test
  void postgresIsTheApplicationsDataSource() {
    CountDownLatch asked = new CountDownLatch(1);
    var source =
        new DriverManagerDataSource() {
          @Override
          public Connection getConnection() throws SQLException {
            asked.countDown();
            throw new SQLException("down");
          }
        };
    try (var context =
        startWith(
            source,
            "refkit.cache.bus=postgres",
            "refkit.cache.bound=2s",
            "management.health.refkit.enabled=false")) {
      Threads.pass(asked);
      assertEquals(Duration.ofSeconds(2), context.getBean(InvalidationBus.class).bound());
      assertEquals("book 1", context.getBean(Books.class).title(1));
      assertFalse(context.containsBean("refkitHealthIndicator"));
    }
  }

  private static List<RedisURI> nodes(Map<String, String> settings) {
    var source = new MapConfigurationPropertySource();
    settings.forEach((name, value) -> source.put(RedisSettings.PREFIX + name, value));
    return new RedisSettings(new Binder(source)).nodes();
  }

  private static String login(RedisURI uri) {
    var credentials = uri.getCredentialsProvider().resolveCredentials().block();
    return credentials.getUsername() + ":" + new String(credentials.getPassword());
  }

  @Test
  void sentinelAndClusterSettingsAreRead() {
    RedisURI group =
        nodes(
                Map.of(
                    "sentinel.nodes",
                    "a:1,[::1]:2",
                    "sentinel.master",
                    "main",
                    "sentinel.password",
                    "watch",
                    "username",
                    "shop",
                    "password",
                    "p@ss"))
            .get(0);
    assertEquals("main", group.getSentinelMasterId());
    assertEquals(
        List.of("a", "::1"), group.getSentinels().stream().map(RedisURI::getHost).toList());
    assertEquals("shop:p@ss", login(group));
    assertEquals("null:watch", login(group.getSentinels().get(1)));

    List<RedisURI> cluster = nodes(Map.of("cluster.nodes", "a:1,b:2", "ssl.enabled", "true"));
    assertEquals(List.of(1, 2), cluster.stream().map(RedisURI::getPort).toList());
    assertTrue(cluster.stream().allMatch(RedisURI::isSsl));
  }

  @ParameterizedTest
  @CsvSource({
    "redis://:secret@host, unused=, 'redis, postgres or none'",
    "redis, refkit.cache.bound=5, 'bound must be from 100 ms'",
    "postgres, unused=, DataSource",
    "redis, spring.data.redis.url=redis://:secret@host:port, host:port",
    "redis, spring.data.redis.ssl.bundle=own, spring-boot-starter-data-redis"
  })
  void aBadSettingStopsTheStart(String bus, String property, String remedy) {
    var failure =
        assertThrows(RuntimeException.class, () -> Shop.start("refkit.cache.bus=" + bus, property));
    String message = NestedExceptionUtils.getMostSpecificCause(failure).getMessage();
    assertTrue(message.contains(remedy) && !message.contains("secret"), message);
  }

  @Test
  void hibernateGetsTheBusUnlessItHasItsOwn() {
    try (InvalidationBus bus = connectedBus()) {
      var beans = new DefaultListableBeanFactory();
      beans.registerSingleton("bus", bus);
      var factory = new LocalContainerEntityManagerFactoryBean();
      new HibernateBus(beans).postProcessBeforeInitialization(factory, "factory");
      assertSame(bus, factory.getJpaPropertyMap().put(HibernateBus.PROPERTY, "none"));
      new HibernateBus(beans).postProcessBeforeInitialization(factory, "factory");
      assertEquals("none", factory.getJpaPropertyMap().get(HibernateBus.PROPERTY));
    }
  }
}
