package io.refkit.redis;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.lettuce.core.RedisChannelHandler;
import io.lettuce.core.RedisConnectionException;
import io.lettuce.core.RedisConnectionStateListener;
import io.lettuce.core.RedisFuture;
import io.lettuce.core.api.StatefulConnection;
import io.lettuce.core.pubsub.RedisPubSubAdapter;
import io.lettuce.core.pubsub.StatefulRedisPubSubConnection;
import io.refkit.cache.internal.transport.Transport;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeoutException;
import java.util.function.Supplier;

/**
 * Moves a bus's messages by SUBSCRIBE and PUBLISH. They take a connection each, since RESP2 allows
 * no other command on one that has subscribed.
 */
final class RedisTransport implements Transport {
  private final Connections connections;
  private final byte[] channel;
  private final Duration timeout;

  RedisTransport(Connections connections, String channel, Duration timeout) {
    this.connections = connections;
    this.channel = requireNonNull(channel, "channel").getBytes(UTF_8);
    this.timeout = timeout;
  }

  @Override
  public Link open(Receiver receiver) throws Exception {
    RedisLink link = new RedisLink(receiver);
    try {
      link.connect();
      return link;
    } catch (Throwable t) {
      link.close();
      throw t;
    }
  }

  @Override
  public void close() {
    connections.close();
  }

  @Override
  public String toString() {
    return connections.server() + ", channel '" + new String(channel, UTF_8) + "'";
  }

  private final class RedisLink extends RedisPubSubAdapter<byte[], byte[]>
      implements Link, RedisConnectionStateListener {
    private final Receiver receiver;

    /** The publisher, and then the subscriber. */
    private final List<StatefulRedisPubSubConnection<byte[], byte[]>> open = new ArrayList<>();

    RedisLink(Receiver receiver) {
      this.receiver = receiver;
    }

    void connect() throws InterruptedException, ExecutionException, TimeoutException {
      Supplier<StatefulRedisPubSubConnection<byte[], byte[]>> server = connections.choose();
      open.add(server.get());
      open.add(server.get());
      open.forEach(connection -> connection.addListener((RedisConnectionStateListener) this));
      open.get(1).addListener((RedisPubSubAdapter<byte[], byte[]>) this);
      await(List.of(open.get(1).async().subscribe(channel)));
    }

    @Override
    public void message(byte[] ignoredChannel, byte[] message) {
      receiver.received(message);
    }

    /** The application's client would subscribe again by itself, and hide that it missed some. */
    @Override
    public void onRedisDisconnected(RedisChannelHandler<?, ?> connection) {
      receiver.failed(new RedisConnectionException("The connection was closed"));
    }

    @Override
    public void publish(List<byte[]> messages)
        throws InterruptedException, ExecutionException, TimeoutException {
      List<RedisFuture<?>> answers = new ArrayList<>();
      for (byte[] message : messages) {
        answers.add(open.get(0).async().publish(channel, message));
      }
      await(answers);
    }

    private void await(List<? extends Future<?>> answers)
        throws InterruptedException, ExecutionException, TimeoutException {
      for (Future<?> answer : answers) {
        answer.get(timeout.toNanos(), NANOSECONDS);
      }
    }

    /** It waits, or the client's shutdown would close the connections again and warn of that. */
    @Override
    @SuppressWarnings("EmptyCatch")
    public void close() {
      try {
        await(open.stream().map(StatefulConnection::closeAsync).toList());
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      } catch (ExecutionException | TimeoutException e) {
        // Lettuce logs a failure to close, and finishes a slow one by itself.
      }
    }
  }
}
