package io.refkit.redis;

import io.lettuce.core.RedisClient;
import io.lettuce.core.cluster.RedisClusterClient;
import io.lettuce.core.codec.ByteArrayCodec;
import io.lettuce.core.pubsub.StatefulRedisPubSubConnection;
import java.util.function.Supplier;

/** Where a transport gets its connections. Any thread may call it. */
interface Connections {
  /** Chooses a server for a new link, and returns a source of connections to it. Both may block. */
  Supplier<StatefulRedisPubSubConnection<byte[], byte[]>> choose();

  /** Names the server for the log, without credentials. */
  String server();

  default void close() {}

  static Connections of(RedisClient client) {
    return new Connections() {
      @Override
      public Supplier<StatefulRedisPubSubConnection<byte[], byte[]>> choose() {
        return () -> client.connectPubSub(ByteArrayCodec.INSTANCE);
      }

      @Override
      public String server() {
        return "the application's Redis";
      }
    };
  }

  static Connections of(RedisClusterClient client) {
    return new Connections() {
      @Override
      public Supplier<StatefulRedisPubSubConnection<byte[], byte[]>> choose() {
        client.refreshPartitions(); // a client need not do so itself, and would miss a failover
        return () -> client.connectPubSub(ByteArrayCodec.INSTANCE);
      }

      @Override
      public String server() {
        return "the application's Redis cluster";
      }
    };
  }
}
