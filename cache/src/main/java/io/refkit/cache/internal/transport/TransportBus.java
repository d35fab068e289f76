package io.refkit.cache.internal.transport;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.refkit.cache.InvalidationBus;
import io.refkit.cache.internal.bus.Protocol;
import io.refkit.cache.internal.bus.Replica;
import io.refkit.cache.internal.bus.Subscription;
import io.refkit.cache.internal.bus.Timing;
import io.refkit.core.internal.support.Parking;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The one implementation of {@link InvalidationBus}. Its thread applies messages, keeps the bound
 * and replaces connections. It never waits for the server, so the bound holds while a driver hangs.
 */
public final class TransportBus implements InvalidationBus, Subscription.Source {
  /** The bound unless the user gives one. */
  public static final Duration DEFAULT_BOUND = Timing.DEFAULT_BOUND;

  /** A backlog of messages delays the check of the bound by no more than this. */
  private static final long APPLY_MILLIS = 5;

  /** The wait after a failure, such as a full heap, that an immediate retry would meet again. */
  private static final long BACKOFF_NANOS = MILLISECONDS.toNanos(10);

  private final Logger log = LoggerFactory.getLogger(Subscription.LOGGER);
  private final long origin = System.nanoTime();
  private final Inbox inbox = new Inbox();
  private final AtomicBoolean closed = new AtomicBoolean();
  private final AtomicBoolean warnedOfClosed = new AtomicBoolean();
  private final String channel;
  private final Timing timing;
  private final Protocol protocol;
  private final Connector connector;
  private final Thread thread;

  /** Whether nothing more will be sent. */
  private volatile boolean stopped;

  /** Confined to the bus's thread. */
  private boolean warnedOfFailure;

  private TransportBus(Transport transport, String channel, Timing timing) {
    this.channel = channel;
    this.timing = timing;
    protocol =
        new Protocol(new SecureRandom().nextLong(), channel, timing, this::now, this::queued);
    connector = new Connector(transport, protocol, inbox, timing, this::now);
    thread = BusThreads.start("receiver", this::run);
  }

  /**
   * Starts a bus, which connects in the background. It closes the transport when it is closed.
   *
   * @throws IllegalArgumentException if the channel is blank or the bound is out of range
   */
  public static InvalidationBus start(Transport transport, String channel, Duration bound) {
    if (requireNonNull(channel, "channel").isBlank()) {
      throw new IllegalArgumentException("channel must not be blank");
    }
    return new TransportBus(transport, channel, Timing.of(bound));
  }

  @Override
  public Subscription subscribe(String cacheName, Replica replica) {
    if (closed.get()) {
      throw new IllegalStateException(
          "Cache '" + cacheName + "' cannot use the bus on '" + channel + "', which is closed");
    }
    return protocol.subscribe(cacheName, replica);
  }

  @Override
  public String channel() {
    return channel;
  }

  @Override
  public Duration bound() {
    return Duration.ofMillis(timing.bound());
  }

  @Override
  public Stats stats() {
    int peers = protocol.peers(); // first, so that the state covers a gap in a new peer's messages
    return new Stats(
        state(),
        peers,
        protocol.queued(),
        protocol.sent(),
        protocol.received(),
        protocol.clears(),
        connector.reconnects());
  }

  private State state() {
    if (closed.get()) {
      return State.CLOSED;
    } else if (!connector.isUp() || !protocol.hearsItself()) {
      return State.DISCONNECTED;
    }
    return protocol.hearsAllPeers() ? State.CONNECTED : State.DEGRADED;
  }

  @Override
  public void close() {
    closed.set(true);
    inbox.wake();
    BusThreads.join(thread, timing.bound());
  }

  @Override
  public String toString() {
    return "InvalidationBus[" + channel + ", " + state() + "]";
  }

  private long now() {
    return NANOSECONDS.toMillis(System.nanoTime() - origin);
  }

  private void queued() {
    connector.wakeSender();
    if (stopped && warnedOfClosed.compareAndSet(false, true)) {
      log.warn(
          "A cache was written after its bus on channel '{}' was closed, so other instances keep"
              + " the old value. Close the bus after the last write.",
          channel);
    }
  }

  private void run() {
    while (!closed.get()) {
      try {
        applyMessages();
        long next = Math.min(protocol.maintain(), connector.maintain());
        inbox.await(next - now());
      } catch (Throwable t) {
        survive(t);
      }
    }
    leave();
  }

  private void leave() {
    long until = now() + timing.timeout();
    connector.maintain(); // drops a session that has just failed, so that another is tried
    while (!connector.leave() && now() < until) {
      while (inbox.poll() != null) {} // nothing is kept coherent any more
      inbox.await(until - now());
    }
    stopped = true;
    if (connector.hasLeft() && protocol.queued() > 0) {
      queued();
    }
    connector.close(until);
  }

  private void applyMessages() {
    long until = now() + APPLY_MILLIS;
    for (byte[] message = inbox.poll(); message != null; message = inbox.poll()) {
      protocol.receive(message);
      if (now() >= until) {
        return;
      }
    }
  }

  @SuppressWarnings("EmptyCatch")
  private void survive(Throwable failure) {
    try {
      if (!warnedOfFailure) {
        log.error("The invalidation bus on channel '{}' failed, and goes on", channel, failure);
        warnedOfFailure = true;
      }
    } catch (Throwable heapStillFull) {
      // The next failure is logged instead.
    }
    Parking.pause(BACKOFF_NANOS);
  }
}
