package io.refkit.springboot;

import io.lettuce.core.RedisURI;
import io.refkit.cache.InvalidationBus;
import io.refkit.redis.RedisBus;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;

/**
 * Connects a bus by {@code spring.data.redis.*}, for an application that has no Lettuce connection
 * factory: it has Jedis, or uses Redis for nothing else. No error quotes a password.
 */
final class RedisSettings {
  static final String PREFIX = "spring.data.redis.";

  private final Binder binder;

  RedisSettings(Binder binder) {
    this.binder = binder;
  }

  InvalidationBus connect(String channel, Duration bound) {
    if (text("ssl.bundle").isPresent()) {
      throw new IllegalStateException(
          "refkit.cache.bus=redis can use "
              + PREFIX
              + "ssl.bundle only through a Lettuce connection factory. Add"
              + " spring-boot-starter-data-redis, or define an InvalidationBus bean.");
    }
    boolean standalone = list("sentinel.nodes").isEmpty() && list("cluster.nodes").isEmpty();
    return text("url")
        .filter(url -> standalone)
        .map(
            url ->
                RedisBus.connect(
                    ssl() ? url.replaceFirst("^redis:", "rediss:") : url, channel, bound))
        .orElseGet(() -> RedisBus.connect(nodes(), channel, bound));
  }

  /** As in Boot, Sentinel takes precedence over a cluster, and that over a single server. */
  List<RedisURI> nodes() {
    if (!list("sentinel.nodes").isEmpty()) {
      RedisURI.Builder group = RedisURI.builder();
      for (String node : list("sentinel.nodes")) {
        group.withSentinel(secured(address("sentinel.nodes", node), "sentinel."));
      }
      group.withSentinelMasterId(
          text("sentinel.master")
              .orElseThrow(() -> new IllegalStateException(PREFIX + "sentinel.master is not set")));
      return List.of(secured(group, ""));
    } else if (!list("cluster.nodes").isEmpty()) {
      return list("cluster.nodes").stream()
          .map(node -> secured(address("cluster.nodes", node), ""))
          .toList();
    }
    int port =
        binder.bind(PREFIX + "port", Integer.class).orElseGet(() -> RedisURI.DEFAULT_REDIS_PORT);
    return List.of(secured(RedisURI.Builder.redis(text("host").orElse("localhost"), port), ""));
  }

  private static RedisURI.Builder address(String property, String node) {
    if (!node.matches("[^@/]+:\\d{1,5}")) {
      throw new IllegalStateException("Each of " + PREFIX + property + " must be host:port");
    }
    int colon = node.lastIndexOf(':');
    return RedisURI.Builder.redis(
        node.substring(0, colon).replaceAll("[\\[\\]]", ""),
        Integer.parseInt(node.substring(colon + 1)));
  }

  private RedisURI secured(RedisURI.Builder uri, String group) {
    text(group + "password")
        .ifPresent(
            password ->
                text(group + "username")
                    .ifPresentOrElse(
                        user -> uri.withAuthentication(user, password),
                        () -> uri.withPassword(password.toCharArray())));
    return uri.withSsl(ssl()).build();
  }

  private boolean ssl() {
    return binder.bind(PREFIX + "ssl.enabled", Boolean.class).orElseGet(() -> false);
  }

  private Optional<String> text(String name) {
    return Optional.ofNullable(binder.bind(PREFIX + name, String.class).orElse(null))
        .filter(text -> !text.isEmpty());
  }

  private List<String> list(String name) {
    return binder.bind(PREFIX + name, Bindable.listOf(String.class)).orElseGet(List::of);
  }
}
