package io.refkit.cache.internal.transport;

import io.refkit.cache.internal.bus.Protocol;
import io.refkit.cache.internal.bus.Subscription;
import io.refkit.cache.internal.bus.Timing;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeoutException;
import java.util.function.LongSupplier;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps one session alive, and replaces it when it fails or its messages stop coming back. The
 * bus's own thread calls it, and is never blocked. Any thread may call the methods that say so.
 */
final class Connector {
  /** A first connection loads a client library, resolves names and shakes hands. */
  private static final long MIN_OPEN_MILLIS = 10_000;

  /** A driver may ignore an interrupt. This many threads can be left blocked in it. */
  static final int MAX_ABANDONED = 8;

  /** The first retry is almost at once. The delay then doubles, up to a heartbeat or a second. */
  private static final long MIN_RETRY_MILLIS = 10;

  private static final long MAX_RETRY_MILLIS = 1_000;

  /** A chain of causes may be a circle. */
  private static final int MAX_CAUSES = 5;

  /** What a driver's message may quote of a URL: the part before its host, or a parameter. */
  private static final Pattern CREDENTIALS =
      Pattern.compile("(?i)(?<=://)\\S*(?=@)|(?<=password=)[^&\\s]*");

  private final Logger log = LoggerFactory.getLogger(Subscription.LOGGER);
  private final Transport transport;
  private final Protocol protocol;
  private final Inbox inbox;
  private final Timing timing;
  private final LongSupplier clock;
  private final List<Session> abandoned = new ArrayList<>();

  /** The creator's. A pool that starts on its first use finds its driver through it. */
  private final @Nullable ClassLoader contextLoader =
      Thread.currentThread().getContextClassLoader();

  private volatile @Nullable Session session;
  private volatile Health health = Health.UNKNOWN;
  private volatile long connects;

  private Session.Phase seenPhase = Session.Phase.OPENING;
  private long seenEchoes;

  /** When to give the session up, or without one, when to start the next. */
  private long deadline;

  private long retryMillis = MIN_RETRY_MILLIS;

  private enum Health {
    UNKNOWN,
    UP,
    DOWN
  }

  Connector(
      Transport transport, Protocol protocol, Inbox inbox, Timing timing, LongSupplier clock) {
    this.transport = transport;
    this.protocol = protocol;
    this.inbox = inbox;
    this.timing = timing;
    this.clock = clock;
  }

  /** Starts, watches or replaces the session, and returns the time to call this again by. */
  long maintain() {
    long now = clock.getAsLong();
    Session current = session;
    if (current != null) {
      watch(current, now);
    } else if (now >= deadline) {
      start(now);
    }
    return deadline;
  }

  private void start(long now) {
    abandoned.removeIf(old -> !old.isRunning());
    deadline = now + retryMillis;
    if (abandoned.size() < MAX_ABANDONED) {
      Session next = new Session(transport, protocol, inbox, clock);
      seenPhase = Session.Phase.OPENING;
      seenEchoes = protocol.echoes();
      session = next;
      deadline = now + Math.max(MIN_OPEN_MILLIS, timing.timeout());
      next.start(contextLoader);
    } else {
      abandoned.get(0).interrupt();
    }
  }

  private void watch(Session current, long now) {
    Session.Phase phase = current.phase();
    if (phase == Session.Phase.OPEN) {
      boolean echoed = protocol.echoes() != seenEchoes;
      if (echoed || seenPhase != phase) {
        deadline = now + timing.bound();
      }
      if (echoed) {
        seenEchoes = protocol.echoes();
        up();
      }
    }
    seenPhase = phase;
    if (phase == Session.Phase.LEFT) {
      return;
    } else if (phase != Session.Phase.FAILED && now >= deadline) {
      current.failed(
          new TimeoutException(
              phase == Session.Phase.OPENING
                  ? "The server did not answer"
                  : "The bus's own messages do not come back. The link is dead, or a proxy such"
                      + " as PgBouncer in transaction mode does not carry subscriptions"));
    }
    if (current.phase() == Session.Phase.FAILED) {
      session = null;
      abandoned.add(current);
      deadline = now + ThreadLocalRandom.current().nextLong(retryMillis / 2, retryMillis + 1);
      retryMillis = Math.min(2 * retryMillis, Math.min(MAX_RETRY_MILLIS, timing.heartbeat()));
      down(current.failure());
    }
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // one writer
  private void up() {
    retryMillis = MIN_RETRY_MILLIS;
    if (health != Health.UP) {
      connects++;
      health = Health.UP;
      log.info("The invalidation bus is connected to {}", transport);
    }
  }

  private void down(@Nullable Throwable cause) {
    boolean known = health == Health.DOWN;
    health = Health.DOWN;
    if (known) {
      log.debug("The invalidation bus still cannot use {}: {}", transport, describe(cause));
    } else {
      log.warn(
          "The invalidation bus cannot use {}: {}. It keeps trying, and meanwhile clears its caches"
              + " every {} ms.",
          transport,
          describe(cause),
          timing.timeout());
    }
  }

  /** Text instead of the exception, which a logger would print with any password in it. */
  private static String describe(@Nullable Throwable failure) {
    List<String> causes = new ArrayList<>();
    for (Throwable t = failure; t != null && causes.size() < MAX_CAUSES; t = t.getCause()) {
      causes.add(t.toString());
    }
    return CREDENTIALS.matcher(String.join(", caused by ", causes)).replaceAll("***");
  }

  /**
   * Has the goodbye sent, by one more attempt to connect if need be. Returns whether that is over,
   * in success or failure. Otherwise it must be called again after the inbox's next wake-up.
   */
  boolean leave() {
    if (session == null) {
      start(clock.getAsLong());
    }
    Session current = session;
    if (current == null) {
      return true;
    }
    current.leave();
    return current.phase().compareTo(Session.Phase.FAILED) >= 0;
  }

  /** Ends all sessions, waits for them until the given time at most, and closes the transport. */
  void close(long until) {
    Session last = session;
    if (!hasLeft()) {
      log.warn(
          "The invalidation bus closed without reaching {}, with {} invalidations unsent. Instances"
              + " that have heard from this one will clear their caches.",
          transport,
          protocol.queued());
    }
    if (last != null) {
      last.failed(new TimeoutException("The bus is closed"));
      abandoned.add(last);
    }
    for (Session ending : abandoned) {
      Thread thread = ending.thread();
      if (thread != null) {
        BusThreads.join(thread, until - clock.getAsLong());
        ending.interrupt();
      }
    }
    transport.close();
  }

  /** Returns whether the goodbye has been sent. */
  boolean hasLeft() {
    Session last = session;
    return last != null && last.phase() == Session.Phase.LEFT;
  }

  /** Wakes the sender. Any thread may call it. */
  void wakeSender() {
    Session current = session;
    if (current != null) {
      current.wake();
    }
  }

  /** Returns whether the present session has delivered a message. Any thread may call it. */
  boolean isUp() {
    return health == Health.UP;
  }

  /** Any thread may call it. */
  long reconnects() {
    return Math.max(0, connects - 1);
  }
}
