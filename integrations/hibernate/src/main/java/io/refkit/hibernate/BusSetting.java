package io.refkit.hibernate;

import io.refkit.cache.InvalidationBus;
import io.refkit.postgres.PostgresBus;
import io.refkit.redis.RedisBus;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.hibernate.cache.CacheException;
import org.hibernate.engine.jdbc.connections.spi.ConnectionProvider;
import org.hibernate.service.ServiceRegistry;
import org.jspecify.annotations.Nullable;
import org.postgresql.ds.PGSimpleDataSource;

/**
 * The bus that Hibernate's properties ask for. No error quotes them, since they hold passwords.
 *
 * @param owned whether it was created here, and so must be closed here
 */
record BusSetting(@Nullable InvalidationBus bus, boolean owned) {
  static final String BUS = "hibernate.cache.refkit.bus";
  static final String CHANNEL = "hibernate.cache.refkit.channel";
  static final BusSetting NONE = new BusSetting(null, false);

  static BusSetting open(Map<String, ?> properties, ServiceRegistry services) {
    if (properties.get(BUS) instanceof InvalidationBus given) {
      return new BusSetting(given, false);
    }
    String value = text(properties, BUS).orElse("").strip();
    String channel = text(properties, CHANNEL).orElse("refkit");
    boolean postgres = value.equalsIgnoreCase("postgres");
    if (value.isEmpty() || value.equalsIgnoreCase("none")) {
      return NONE;
    } else if (!postgres && !(value.startsWith("redis") && value.contains("://"))) {
      throw new CacheException(
          BUS + " must be postgres, a URI such as redis://host:6379, or an InvalidationBus.");
    }
    try {
      return new BusSetting(
          postgres
              ? PostgresBus.connect(dataSource(properties, services), channel)
              : RedisBus.connect(value, channel),
          true);
    } catch (IllegalArgumentException e) {
      throw new CacheException("Invalid " + BUS + " or " + CHANNEL + ": " + e.getMessage(), e);
    } catch (NoClassDefFoundError e) {
      throw new CacheException(
          BUS + " needs the dependency io.refkit:refkit-" + (postgres ? "postgres." : "redis."), e);
    }
  }

  private static DataSource dataSource(Map<String, ?> properties, ServiceRegistry services) {
    ConnectionProvider pool = services.getService(ConnectionProvider.class);
    if (pool != null && pool.isUnwrappableAs(DataSource.class)) {
      return pool.unwrap(DataSource.class);
    }
    PGSimpleDataSource source = new PGSimpleDataSource();
    source.setUrl(
        text(properties, "jakarta.persistence.jdbc.url", "hibernate.connection.url")
            .filter(url -> url.startsWith("jdbc:postgresql:"))
            .orElseThrow(
                () ->
                    new CacheException(
                        BUS + "=postgres needs a DataSource or a jdbc:postgresql: URL.")));
    text(properties, "jakarta.persistence.jdbc.user", "hibernate.connection.username")
        .ifPresent(source::setUser);
    text(properties, "jakarta.persistence.jdbc.password", "hibernate.connection.password")
        .ifPresent(source::setPassword);
    return source;
  }

  private static Optional<String> text(Map<String, ?> properties, String... names) {
    return Stream.of(names)
        .map(properties::get)
        .filter(Objects::nonNull)
        .map(Object::toString)
        .findFirst();
  }

  void close() {
    if (owned && bus != null) {
      bus.close();
    }
  }
}
