package io.refkit.cache.internal.transport;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.refkit.cache.internal.bus.Protocol;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * One connection's life, on a thread of its own: it opens a link, publishes until it is ended, and
 * closes the link. No other thread of the bus ever waits for the server. Any thread may call it.
 */
final class Session implements Transport.Receiver {
  private final Transport transport;
  private final Protocol protocol;
  private final Inbox inbox;
  private final LongSupplier clock;
  private final AtomicReference<Phase> phase = new AtomicReference<>(Phase.OPENING);

  private volatile @Nullable Thread thread;
  private volatile @Nullable Throwable failure;
  private volatile boolean leaving;

  /** Phases only advance. */
  enum Phase {
    OPENING,
    OPEN,
    /** The link is of no more use, but the thread may still be blocked on it. */
    FAILED,
    /** The goodbye has been sent. */
    LEFT
  }

  Session(Transport transport, Protocol protocol, Inbox inbox, LongSupplier clock) {
    this.transport = transport;
    this.protocol = protocol;
    this.inbox = inbox;
    this.clock = clock;
  }

  void start(@Nullable ClassLoader contextLoader) {
    thread = BusThreads.start("sender", () -> run(contextLoader));
  }

  private void run(@Nullable ClassLoader contextLoader) {
    Thread.currentThread().setContextClassLoader(contextLoader);
    thread = Thread.currentThread(); // before the first look at the outbox, or a wake-up is lost
    try {
      Transport.Link link = transport.open(this);
      try {
        if (phase.compareAndSet(Phase.OPENING, Phase.OPEN)) {
          protocol.subscribed();
          inbox.wake();
          publish(link);
        }
      } catch (Throwable t) {
        failed(t); // before the close, which may be slow
      } finally {
        Thread.interrupted();
        link.close();
      }
    } catch (Throwable t) {
      failed(t);
    }
  }

  private void publish(Transport.Link link) throws Exception {
    while (phase() == Phase.OPEN) {
      long wait = protocol.sendAt() - clock.getAsLong();
      if (leaving) {
        link.publish(protocol.leave());
        phase.set(Phase.LEFT);
        inbox.wake();
      } else if (wait > 0) {
        Thread.interrupted();
        LockSupport.parkNanos(this, MILLISECONDS.toNanos(wait));
      } else {
        link.publish(protocol.send());
      }
    }
  }

  @Override
  public void received(byte[] message) {
    if (!inbox.offer(message)) {
      protocol.discarded();
    }
  }

  @Override
  public void failed(Throwable cause) {
    if (phase().compareTo(Phase.FAILED) < 0) {
      failure = cause;
      phase.updateAndGet(now -> now == Phase.LEFT ? now : Phase.FAILED);
      wake();
      inbox.wake();
    }
  }

  /** A last resort: Lettuce leaks a connection that completes after its caller was interrupted. */
  void interrupt() {
    Thread running = thread;
    if (running != null) {
      running.interrupt();
    }
  }

  /** Asks for what is queued to be sent with a goodbye, as soon as the link is open. */
  void leave() {
    leaving = true;
    wake();
  }

  void wake() {
    LockSupport.unpark(thread);
  }

  Phase phase() {
    return requireNonNull(phase.get());
  }

  @Nullable Throwable failure() {
    return failure;
  }

  @Nullable Thread thread() {
    return thread;
  }

  boolean isRunning() {
    Thread running = thread;
    return running != null && running.isAlive();
  }
}
