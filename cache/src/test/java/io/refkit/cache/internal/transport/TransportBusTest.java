package io.refkit.cache.internal.transport;

import static io.refkit.testkit.Threads.until;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.cache.InvalidationBus;
import io.refkit.cache.InvalidationBus.State;
import io.refkit.cache.internal.bus.MapReplica;
import io.refkit.cache.internal.bus.Protocol;
import io.refkit.cache.internal.bus.Subscription;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Threads;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** The bus's threads, against a server that refuses, hangs and forgets. */
class TransportBusTest {
  private static final Duration SHORT = Duration.ofMillis(100);

  @AutoClose private final Logs logs = new Logs();
  private final MemoryServer server = new MemoryServer();

  @AfterEach
  void noThreadOrLinkIsLeft() {
    server.close();
    until(() -> Threads.ofLibrary().stream().noneMatch(t -> t.getName().startsWith("refkit-bus")));
    assertEquals(List.of(), server.receivers);
  }

  private static MapReplica cache(InvalidationBus bus) {
    return new MapReplica((Subscription.Source) bus, "books");
  }

  private static void assertKeepsClearing(MapReplica cache) {
    for (int i = 0; i < 3; i++) {
      cache.fill("a");
      until(cache.values::isEmpty);
    }
  }

  @Test
  void concurrentWritesAllArriveAndAreCounted() {
    InvalidationBus first = server.connect();
    InvalidationBus second = server.connect();
    MapReplica writer = cache(first);
    MapReplica reader = cache(second).fill(0, 7_999, "kept");
    Threads.race(
        4,
        thread -> {
          for (int i = 0; i < 2_000; i++) {
            writer.write(4 * i + thread);
          }
        });
    until(() -> second.stats().received() == 8_000);
    assertEquals(Set.of("kept"), reader.values.keySet());
    assertEquals(new InvalidationBus.Stats(State.CONNECTED, 1, 0, 8_000, 0, 1, 0), first.stats());
  }

  @Test
  void closeSendsWhatIsQueuedEvenBeforeTheFirstConnection() {
    InvalidationBus staying = server.connect();
    MapReplica reader = cache(staying).fill("a", "b");
    CountDownLatch reachable = new CountDownLatch(1);
    server.beforeOpen = () -> Threads.pass(reachable);
    InvalidationBus leaving = server.start(MemoryServer.PATIENT);
    MapReplica writer = cache(leaving);
    writer.write("a");
    Threads.Started<Boolean> closing =
        Threads.start(
            () -> {
              Thread.currentThread().interrupt();
              leaving.close();
              return Thread.interrupted();
            });
    until(() -> leaving.stats().state() == State.CLOSED);
    reachable.countDown();
    assertTrue(closing.join(), "the interrupt is kept");
    until(() -> reader.values.keySet().equals(Set.of("b")));
    assertEquals(0, staying.stats().peers());

    writer.write("b");
    writer.write("c");
    assertEquals(1, logs.containing("after its bus").size());
    assertThrows(IllegalStateException.class, () -> cache(leaving));
  }

  @Test
  void aServerThatIsDownIsRetriedAndReportedOnceWithoutAPassword() {
    server.beforeOpen =
        () -> {
          throw new IllegalStateException(
              "No route to db://app:hunter2@host",
              new RuntimeException("Bad URL jdbc:db://host?user=app&password=hunter2&ssl=true"));
        };
    InvalidationBus bus = server.start(SHORT);
    MapReplica cache = cache(bus);
    cache.write("a");
    assertKeepsClearing(cache);
    until(() -> server.attempts.get() > 3);
    assertEquals(State.DISCONNECTED, bus.stats().state());
    assertEquals(1, logs.containing("It keeps trying").size());
    assertFalse(logs.containing("Bad URL").isEmpty());
    assertEquals(List.of(), logs.containing("hunter2"));

    server.beforeOpen = () -> {};
    until(() -> bus.stats().state() == State.CONNECTED && bus.stats().sent() == 1);
  }

  @Test
  void aDriverThatHangsStopsNeitherTheClearsNorTheClose() {
    Semaphore never = new Semaphore(0);
    server.beforePublish = never::acquireUninterruptibly;
    InvalidationBus bus = server.start(SHORT);
    MapReplica cache = cache(bus);
    cache.write("a");
    assertKeepsClearing(cache);
    until(() -> server.attempts.get() == Connector.MAX_ABANDONED);
    assertKeepsClearing(cache);
    assertEquals(Connector.MAX_ABANDONED, server.attempts.get());
    bus.close();
    until(() -> logs.containing("closed without reaching").size() == 1);
    never.release(Integer.MAX_VALUE);
  }

  @Test
  void aSubscriptionThatIsDroppedInSilenceIsRenewed() {
    InvalidationBus bus = server.start(SHORT);
    until(() -> bus.stats().state() == State.CONNECTED);
    server.receivers.clear();
    until(() -> bus.stats().reconnects() > 0 && bus.stats().state() == State.CONNECTED);
    assertFalse(logs.containing("do not come back").isEmpty());
  }

  @Test
  void aReconnectClears() {
    InvalidationBus bus = server.start(Duration.ofSeconds(10));
    until(() -> bus.stats().state() == State.CONNECTED);
    MapReplica cache = cache(bus).fill("a");
    server.receivers.get(0).failed(new IllegalStateException("reset"));
    until(() -> bus.stats().reconnects() == 1 && bus.stats().state() == State.CONNECTED);
    assertEquals(Set.of(), cache.values.keySet());
  }

  @Test
  void theInboxIsBoundedInBytes() {
    Inbox inbox = new Inbox();
    assertTrue(inbox.offer(new byte[2 * Inbox.MAX_BYTES]));
    assertEquals(0, inbox.poll().length);
    byte[] message = new byte[Protocol.MAX_MESSAGE_BYTES];
    int accepted = 0;
    while (accepted < 10_000 && inbox.offer(message)) {
      accepted++;
    }
    assertEquals(Inbox.MAX_BYTES, (double) accepted * message.length, Inbox.MAX_BYTES / 100.0);
    inbox.poll();
    assertTrue(inbox.offer(message));
  }

  @Test
  void badArgumentsAreRefusedAtOnce() {
    assertThrows(IllegalArgumentException.class, () -> server.start(Duration.ofMillis(99)));
    assertThrows(IllegalArgumentException.class, () -> server.start(Duration.ofDays(2)));
    assertThrows(IllegalArgumentException.class, () -> TransportBus.start(r -> null, " ", SHORT));
    MapReplica cache = cache(server.connect());
    assertThrows(IllegalArgumentException.class, () -> Subscription.of(() -> {}, "books", cache));
  }
}
