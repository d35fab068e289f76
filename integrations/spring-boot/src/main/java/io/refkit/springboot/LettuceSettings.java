package io.refkit.springboot;

import io.lettuce.core.RedisClient;
import io.lettuce.core.cluster.RedisClusterClient;
import io.refkit.redis.RedisBus;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.data.redis.connection.RedisConfiguration;
import org.springframework.data.redis.connection.RedisConnectionFactory;
import org.springframework.data.redis.connection.lettuce.LettuceConnectionFactory;

/**
 * Connects a bus with the settings of the application's Lettuce connection factory, which has its
 * SSL bundle, service connection and customizers. It needs Spring Data Redis.
 */
final class LettuceSettings {
  private LettuceSettings() {}

  /** Returns nothing if the application has no such factory. */
  static Optional<BusConnection> connect(BeanFactory beans, String channel, Duration bound) {
    if (!(beans.getBeanProvider(RedisConnectionFactory.class).getIfAvailable()
        instanceof LettuceConnectionFactory application)) {
      return Optional.empty();
    }
    // Spring stops the application's client before it destroys beans, and whenever it pauses the
    // context. The bus must outlast both, so it gets a copy.
    LettuceConnectionFactory copy =
        new LettuceConnectionFactory(servers(application), application.getClientConfiguration());
    copy.start();
    try {
      return Optional.of(
          new BusConnection(
              copy.getRequiredNativeClient() instanceof RedisClusterClient cluster
                  ? RedisBus.connect(cluster, channel, bound)
                  : RedisBus.connect((RedisClient) copy.getRequiredNativeClient(), channel, bound),
              copy::destroy));
    } catch (RuntimeException e) {
      copy.destroy();
      throw e;
    }
  }

  private static RedisConfiguration servers(LettuceConnectionFactory factory) {
    return Stream.<RedisConfiguration>of(
            factory.getSentinelConfiguration(),
            factory.getClusterConfiguration(),
            factory.getSocketConfiguration())
        .filter(Objects::nonNull)
        .findFirst()
        .orElseGet(factory::getStandaloneConfiguration);
  }
}
