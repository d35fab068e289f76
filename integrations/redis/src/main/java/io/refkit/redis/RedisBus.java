package io.refkit.redis;

import static java.util.Objects.requireNonNull;

import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisURI;
import io.lettuce.core.cluster.RedisClusterClient;
import io.refkit.cache.InvalidationBus;
import io.refkit.cache.internal.transport.TransportBus;
import java.time.Duration;
import java.util.List;

/**
 * Creates an {@link InvalidationBus} on the publish/subscribe of Redis or Valkey: standalone,
 * behind Sentinel, or a cluster. A bus uses two connections, and stores nothing on the server.
 *
 * <p>Each method returns at once and connects in the background, so the server may be down. Each
 * throws {@link IllegalArgumentException} if the channel is blank, or if the bound is not from 100
 * milliseconds to one day. Channels are shared by all of a server's numbered databases.
 */
public final class RedisBus {
  private RedisBus() {}

  /**
   * Creates a bus with a client of its own, and a bound of 5 seconds.
   *
   * @param uri such as {@code redis://:password@host:6379}, {@code rediss://host} for TLS, {@code
   *     redis://node1,node2,node3} for a cluster, or {@code redis-sentinel://host1,host2#master}
   * @param channel the channel that the service's instances share
   * @return the bus, which the caller must close
   * @throws IllegalArgumentException if the URI is not valid
   */
  public static InvalidationBus connect(String uri, String channel) {
    return connect(uri, channel, TransportBus.DEFAULT_BOUND);
  }

  /**
   * Creates a bus with a client of its own.
   *
   * @param uri as for {@link #connect(String, String)}
   * @param channel the channel that the service's instances share
   * @param bound how long an old value may be served when messages do not get through
   * @return the bus, which the caller must close
   * @throws IllegalArgumentException if the URI is not valid
   */
  public static InvalidationBus connect(String uri, String channel, Duration bound) {
    return connect(RedisUris.parse(requireNonNull(uri, "uri")), channel, bound);
  }

  /**
   * Creates a bus with a client of its own, which tries the given servers in turn.
   *
   * @param nodes one server, one Sentinel group, or some nodes of one cluster
   * @param channel the channel that the service's instances share
   * @param bound how long an old value may be served when messages do not get through
   * @return the bus, which the caller must close
   * @throws IllegalArgumentException if there is no node
   */
  public static InvalidationBus connect(List<RedisURI> nodes, String channel, Duration bound) {
    if (requireNonNull(nodes, "nodes").isEmpty()) {
      throw new IllegalArgumentException("nodes must not be empty");
    }
    return start(new OwnClient(List.copyOf(nodes)), channel, bound);
  }

  /**
   * Creates a bus on the application's client, which it neither reconfigures nor shuts down.
   *
   * @param client a client that was created with the URI of a server or a Sentinel group
   * @param channel the channel that the service's instances share
   * @param bound how long an old value may be served when messages do not get through
   * @return the bus, which the caller must close before it shuts the client down
   */
  public static InvalidationBus connect(RedisClient client, String channel, Duration bound) {
    return start(Connections.of(requireNonNull(client, "client")), channel, bound);
  }

  /**
   * Creates a bus on the application's cluster client, which it neither reconfigures nor shuts
   * down.
   *
   * @param client the cluster's client
   * @param channel the channel that the service's instances share
   * @param bound how long an old value may be served when messages do not get through
   * @return the bus, which the caller must close before it shuts the client down
   */
  public static InvalidationBus connect(RedisClusterClient client, String channel, Duration bound) {
    return start(Connections.of(requireNonNull(client, "client")), channel, bound);
  }

  private static InvalidationBus start(Connections connections, String channel, Duration bound) {
    return TransportBus.start(new RedisTransport(connections, channel, bound), channel, bound);
  }
}
