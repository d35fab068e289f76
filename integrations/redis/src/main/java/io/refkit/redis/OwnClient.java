package io.refkit.redis;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.stream.Collectors.joining;

import io.lettuce.core.ClientOptions;
import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisURI;
import io.lettuce.core.codec.ByteArrayCodec;
import io.lettuce.core.pubsub.StatefulRedisPubSubConnection;
import io.lettuce.core.resource.ClientResources;
import io.lettuce.core.resource.ThreadFactoryProvider;
import java.util.List;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Connections from a client that the bus creates on first use, and shuts down. A cluster passes
 * each message to all its nodes, so a plain connection to any one of them is enough.
 */
final class OwnClient implements Connections {
  /** The fewest that Lettuce accepts for each of its pools. */
  private static final int THREADS = 2;

  private static final long SHUTDOWN_MILLIS = 1_000;

  private final List<RedisURI> nodes;
  private final AtomicInteger attempts = new AtomicInteger();

  // Guarded by this.
  private @Nullable RedisClient client;
  private boolean closed;

  OwnClient(List<RedisURI> nodes) {
    this.nodes = nodes;
  }

  @Override
  public Supplier<StatefulRedisPubSubConnection<byte[], byte[]>> choose() {
    RedisURI node = nodes.get(Math.floorMod(attempts.getAndIncrement(), nodes.size()));
    return () -> client().connectPubSub(ByteArrayCodec.INSTANCE, node);
  }

  private synchronized RedisClient client() {
    if (closed) {
      throw new IllegalStateException("The bus is closed");
    } else if (client == null) {
      ThreadFactoryProvider threads = OwnClient::threads;
      client =
          RedisClient.create(
              ClientResources.builder()
                  .threadFactoryProvider(threads)
                  .ioThreadPoolSize(THREADS)
                  .computationThreadPoolSize(THREADS)
                  .build());
      client.setOptions(ClientOptions.builder().autoReconnect(false).build());
    }
    return client;
  }

  private static ThreadFactory threads(String pool) {
    AtomicInteger count = new AtomicInteger();
    return body -> {
      Thread thread = new Thread(body, "refkit-bus-" + pool + "-" + count.incrementAndGet());
      thread.setDaemon(true);
      return thread;
    };
  }

  @Override
  public String server() {
    return "Redis at " + nodes.stream().map(RedisUris::address).collect(joining(","));
  }

  @Override
  public synchronized void close() {
    closed = true;
    if (client != null) {
      try {
        client.shutdown(0, SHUTDOWN_MILLIS, MILLISECONDS);
      } finally {
        client
            .getResources()
            .shutdown(0, SHUTDOWN_MILLIS, MILLISECONDS)
            .awaitUninterruptibly(SHUTDOWN_MILLIS);
      }
    }
  }
}
