package io.refkit.cache.internal.transport;

import io.refkit.cache.InvalidationBus;
import io.refkit.testkit.Threads;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;

/** A channel within one JVM. Closing it closes the buses that it made. */
public final class MemoryServer implements AutoCloseable {
  /** Long enough that a busy machine causes no clear. */
  public static final Duration PATIENT = Duration.ofMinutes(1);

  final List<Transport.Receiver> receivers = new CopyOnWriteArrayList<>();
  final AtomicInteger attempts = new AtomicInteger();
  volatile Runnable beforeOpen = () -> {};
  volatile Runnable beforePublish = () -> {};

  private final List<InvalidationBus> buses = new CopyOnWriteArrayList<>();

  /** Returns a bus that is connected, knows the others, and is known to them. */
  public InvalidationBus connect() {
    InvalidationBus bus = start(PATIENT);
    Threads.until(() -> buses.stream().allMatch(this::isSettled));
    return bus;
  }

  private boolean isSettled(InvalidationBus bus) {
    InvalidationBus.Stats stats = bus.stats();
    return stats.state() == InvalidationBus.State.CONNECTED && stats.peers() == buses.size() - 1;
  }

  InvalidationBus start(Duration bound) {
    InvalidationBus bus = TransportBus.start(this::open, "test", bound);
    buses.add(bus);
    return bus;
  }

  private Transport.Link open(Transport.Receiver receiver) {
    attempts.incrementAndGet();
    beforeOpen.run();
    receivers.add(receiver);
    return new Transport.Link() {
      @Override
      public void publish(List<byte[]> messages) {
        beforePublish.run();
        messages.forEach(message -> receivers.forEach(each -> each.received(message)));
      }

      @Override
      public void close() {
        receivers.remove(receiver);
      }
    };
  }

  @Override
  public void close() {
    buses.forEach(InvalidationBus::close);
  }
}
