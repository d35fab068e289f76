package io.refkit.springboot;

import io.refkit.cache.InvalidationBus;
import io.refkit.postgres.PostgresBus;
import java.time.Duration;
import java.util.Locale;
import java.util.Optional;
import javax.sql.DataSource;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Condition;
import org.springframework.context.annotation.ConditionContext;
import org.springframework.context.annotation.Conditional;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.env.Environment;
import org.springframework.core.type.AnnotatedTypeMetadata;

/** The bus that {@code refkit.cache.bus} names, unless the application defines its own. */
@Configuration(proxyBeanMethods = false)
@Conditional(BusConfiguration.Requested.class)
@ConditionalOnMissingBean(InvalidationBus.class)
class BusConfiguration {
  static final String REDIS_BUS = "io.refkit.redis.RedisBus";
  static final String POSTGRES_BUS = "io.refkit.postgres.PostgresBus";
  static final String REDIS_FACTORY =
      "org.springframework.data.redis.connection.RedisConnectionFactory";
  private static final String BUS = "refkit.cache.bus";
  private static final Duration DEFAULT_BOUND = Duration.ofSeconds(5);

  /** Matches unless the property is absent, empty or {@code none}. */
  static final class Requested implements Condition {
    @Override
    public boolean matches(ConditionContext context, AnnotatedTypeMetadata unused) {
      return !kind(context.getEnvironment()).matches("|none");
    }
  }

  private static String kind(Environment environment) {
    return environment.getProperty(BUS, "").strip().toLowerCase(Locale.ROOT);
  }

  @Bean
  BusConnection refkitBusConnection(ApplicationContext context) {
    Environment environment = context.getEnvironment();
    // Not the application's name: a shared channel can only cost misses, and two separate ones for
    // the same data would leave it stale.
    String channel = environment.getProperty("refkit.cache.channel", "refkit");
    Duration bound =
        Binder.get(environment)
            .bind("refkit.cache.bound", Duration.class)
            .orElseGet(() -> DEFAULT_BOUND);
    return switch (kind(environment)) {
      case "redis" -> redis(context, channel, bound);
      case "postgres" -> postgres(context, channel, bound);
      // The value is not quoted, since it may be a URI with a password.
      default ->
          throw new IllegalStateException(
              BUS
                  + " must be redis, postgres or none. The server is the one in"
                  + " spring.data.redis.* or spring.datasource.*.");
    };
  }

  @Bean(destroyMethod = "")
  InvalidationBus refkitBus(BusConnection connection) {
    return connection.bus();
  }

  private static BusConnection redis(ApplicationContext context, String channel, Duration bound) {
    require(context, "redis", REDIS_BUS);
    if (OtherProviders.hasProperties(
        context.getEnvironment(), RedisSettings.PREFIX + "masterreplica")) {
      throw new IllegalStateException(
          BUS
              + "=redis cannot tell which of the static nodes is the master. Define an"
              + " InvalidationBus bean, by RedisBus.connect with the master's URI.");
    }
    Optional<BusConnection> byFactory =
        has(context, REDIS_FACTORY)
            ? LettuceSettings.connect(context, channel, bound)
            : Optional.empty();
    return byFactory.orElseGet(
        () ->
            new BusConnection(
                new RedisSettings(Binder.get(context.getEnvironment())).connect(channel, bound)));
  }

  private static BusConnection postgres(
      ApplicationContext context, String channel, Duration bound) {
    require(context, "postgres", POSTGRES_BUS);
    DataSource source = context.getBeanProvider(DataSource.class).getIfUnique();
    if (source == null) {
      throw new IllegalStateException(
          BUS
              + "=postgres needs one DataSource bean, or a primary one. Add"
              + " spring-boot-starter-jdbc and set spring.datasource.url, or define an"
              + " InvalidationBus bean.");
    }
    return new BusConnection(PostgresBus.connect(source, channel, bound));
  }

  private static void require(ApplicationContext context, String kind, String type) {
    if (!has(context, type)) {
      throw new IllegalStateException(
          BUS + "=" + kind + " needs the dependency io.refkit:refkit-" + kind + ".");
    }
  }

  private static boolean has(ApplicationContext context, String type) {
    return BootClasses.named(type, context.getClassLoader()).isPresent();
  }
}
