package io.refkit.cache.internal.bus;

import static io.refkit.cache.internal.bus.Network.BOUND;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.cache.internal.bus.Message.Invalidation;
import io.refkit.cache.internal.bus.Network.Instance;
import io.refkit.cache.internal.bus.Network.Link;
import io.refkit.testkit.Logs;
import io.refkit.testkit.Threads;
import java.lang.ref.Reference;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Each rule of the protocol, between two instances in simulated time. */
class ProtocolTest {
  private static final int ONE_MESSAGE = 10;

  @AutoClose private final Logs logs = new Logs();
  private final Network network = new Network(1);
  private final Instance writer = network.start();
  private final Instance reader = network.start();

  @BeforeEach
  void settle() {
    network.run(BOUND);
    reader.cache.fill("a", "b");
  }

  private void assertCached(Object... keys) {
    assertEquals(Set.of(keys), reader.cache.values.keySet());
  }

  /** Fails unless every value that the instance caches in this time is gone within the bound. */
  private void assertKeepsClearing(Instance instance, long millis) {
    for (long end = network.now + millis; network.now < end; ) {
      instance.cache.fill("x");
      network.run(BOUND);
      assertFalse(instance.cache.values.containsKey("x"), "at " + network.now);
    }
  }

  private void assertStopsClearing() {
    network.run(BOUND);
    reader.cache.fill("y");
    network.run(100 * BOUND);
    assertTrue(reader.cache.values.containsKey("y"));
  }

  @Test
  void aWriteRemovesOnlyItsKeyInItsCacheElsewhere() {
    MapReplica other = new MapReplica(reader.protocol, "authors").fill("a");
    writer.cache.write("a");
    writer.cache.fill("a");
    network.run(ONE_MESSAGE);
    assertCached("b");
    network.run(100 * BOUND);
    assertCached("b");
    assertEquals(Set.of("a"), other.values.keySet());
    assertEquals(Set.of("a"), writer.cache.values.keySet());
  }

  @Test
  void aClearEmptiesOnlyItsCache() {
    MapReplica other = new MapReplica(reader.protocol, "authors").fill("a");
    writer.cache.clear();
    network.run(ONE_MESSAGE);
    assertCached();
    assertEquals(Set.of("a"), other.values.keySet());
  }

  @Test
  void cachesOfOneNameOnOneBusInvalidateEachOther() {
    MapReplica twin = new MapReplica(reader.protocol, "books");
    twin.write("a");
    assertCached("b");
    twin.clear();
    assertCached();
  }

  @Test
  void anUnsupportedKeyClearsTheCacheAndWarnsOnce() {
    writer.cache.write(new Object());
    writer.cache.write(List.of("a", new Object()));
    network.run(ONE_MESSAGE);
    assertCached();
    assertEquals(1, logs.containing("Use strings").size());
  }

  @Test
  void aBulkWriteIsSentKeyByKey() {
    for (long key = 0; key < 20_000; key++) {
      writer.cache.write(1_000 + key);
    }
    reader.cache.fill(1_000L, 20_999L);
    network.run(ONE_MESSAGE);
    assertCached("a", "b");
    assertEquals(20_000, reader.protocol.received());
  }

  @Test
  void aStormBecomesAClearOfItsOwnCache() {
    MapReplica stormy = new MapReplica(writer.protocol, "prices");
    MapReplica remote = new MapReplica(reader.protocol, "prices").fill("unwritten");
    for (long key = 0; key < 3 * Outbox.MAX_KEYS; key++) {
      stormy.write(key);
      if (key == Outbox.MAX_KEYS - 2) {
        writer.cache.write("a"); // the one that fills the outbox
      }
    }
    assertEquals(2, writer.protocol.queued());
    network.run(ONE_MESSAGE);
    assertCached("b");
    assertEquals(Set.of(), remote.values.keySet());
  }

  @Test
  void aLostMessageIsFoundByTheNextHeartbeat() {
    writer.up = Link.CUT;
    writer.cache.write("a");
    network.run(ONE_MESSAGE);
    writer.up = Link.GOOD;
    network.run(BOUND / 5);
    assertCached();
    assertStopsClearing();
  }

  @Test
  void repeatsCauseNoClear() {
    writer.link(new Link(0, 1, 1, 0));
    writer.cache.write("a");
    network.run(10 * BOUND);
    assertCached("b");
  }

  @Test
  void twoLostHeartbeatsCauseNoClear() {
    writer.up = Link.CUT;
    network.run(2 * BOUND / 5);
    writer.up = Link.GOOD;
    network.run(10 * BOUND);
    assertCached("a", "b");
  }

  @Test
  void aNewSubscriptionClears() {
    reader.subscribe();
    assertCached();
  }

  @Test
  void aClearIsPendingUntilItHasEnded() {
    List<Boolean> whileClearing = new ArrayList<>();
    Replica watcher =
        new Replica() {
          @Override
          public void invalidate(int keyHash) {}

          @Override
          public void invalidateAll() {
            whileClearing.add(reader.protocol.hearsAllPeers());
          }
        };
    reader.protocol.subscribe("authors", watcher);
    reader.subscribe();
    assertEquals(List.of(false), whileClearing);
    assertTrue(reader.protocol.hearsAllPeers());
    Reference.reachabilityFence(watcher);
  }

  @Test
  void instancesComeAndGoWithoutAClear() {
    Instance guest = network.start();
    guest.up = new Link(0, 1, 1, 0);
    network.run(BOUND);
    byte[] heartbeat = guest.protocol.send().get(0);
    guest.cache.write("a");
    guest.close();
    network.run(ONE_MESSAGE);
    network.broadcast(heartbeat); // overtaken by the goodbye
    network.run(100 * BOUND);
    assertCached("b");
    assertEquals(1, reader.protocol.peers());
  }

  @Test
  void aCutOffInstanceKeepsTheBoundAndStillHits() {
    writer.close();
    network.run(ONE_MESSAGE);
    reader.link(Link.CUT);
    long clears = reader.protocol.clears();
    assertKeepsClearing(reader, 100 * BOUND);
    assertTrue(reader.protocol.clears() - clears < 150);
    assertFalse(reader.protocol.hearsItself());
    reader.link(Link.GOOD);
    assertStopsClearing();
  }

  @Test
  void aSilentPeerIsTakenToBeWritingUntilItIsPresumedDead() {
    writer.link(Link.CUT);
    assertKeepsClearing(reader, 59 * BOUND);
    assertFalse(reader.protocol.hearsAllPeers());
    assertEquals(1, logs.containing("fell silent").size());
    assertStopsClearing();

    writer.cache.write("y");
    network.run(ONE_MESSAGE);
    writer.link(Link.GOOD);
    network.run(BOUND / 5);
    assertCached();
  }

  @Test
  void anOutageDoesNotCountTowardsAPeersDeath() {
    writer.link(Link.CUT);
    reader.link(Link.CUT);
    network.run(100 * BOUND);
    reader.link(Link.GOOD);
    assertKeepsClearing(reader, 50 * BOUND);
  }

  @Test
  void aNewcomerLearnsOfAPeerThatItNeverHeard() {
    writer.link(Link.CUT);
    Instance newcomer = network.start();
    network.run(BOUND / 10);
    assertKeepsClearing(newcomer, 50 * BOUND);
  }

  @Test
  void aDelayThatCreepsUpIsNoticed() {
    for (int delay = 0; delay < BOUND; delay += 20) {
      writer.up = Link.slow(delay);
      network.run(1_000);
    }
    assertKeepsClearing(reader, 10 * BOUND);
  }

  @Test
  void heartbeatsThatTrickleInConfirmNothing() {
    writer.up = Link.CUT;
    List<byte[]> held = new ArrayList<>();
    for (int i = 0; i < 10; i++) {
      network.run(ONE_MESSAGE);
      held.addAll(writer.protocol.send());
    }
    for (byte[] heartbeat : held) {
      network.run(BOUND / 10);
      network.broadcast(heartbeat);
    }
    assertCached();
  }

  @Test
  void instancesWithDifferentBoundsDoNotClearEachOther() {
    network.start(20 * BOUND);
    network.run(100 * BOUND);
    assertCached("a", "b");
  }

  @Test
  void aFloodOfJunkClearsAtALimitedRate() {
    long clears = reader.protocol.clears();
    for (int i = 0; i < 1_000; i++) {
      network.broadcast("hello".getBytes(UTF_8));
      network.run(1);
    }
    assertCached();
    assertTrue(reader.protocol.clears() - clears <= 5);
    assertEquals(2, logs.containing("is damaged").size(), "once in each instance");
    assertStopsClearing();
  }

  @Test
  void aLaterVersionsHeartbeatsAreUnderstoodAndItsInvalidationsClear() {
    for (int second = 0; second < 20; second++) {
      network.broadcast(MessageTest.inVersion(2, message(7, 0, second * 1_000L, List.of())));
      network.run(1_000);
    }
    assertCached("a", "b");
    List<Invalidation> body = List.of(new Invalidation(1, new int[] {1}));
    network.broadcast(MessageTest.inVersion(2, message(7, 1, 20_000, body)));
    network.run(ONE_MESSAGE);
    assertCached();
  }

  @Test
  void peersAreLimitedInNumber() {
    for (int sender = 0; sender < Peers.MAX_PEERS + 10; sender++) {
      reader.protocol.receive(message(sender, 0, 0, List.of()));
    }
    reader.protocol.maintain();
    assertEquals(Peers.MAX_PEERS, reader.protocol.peers());
    assertCached();
  }

  private static byte[] message(long sender, long sequence, long uptime, List<Invalidation> body) {
    return new Message(0, sender, sequence, uptime, 0, 1_000, body).encode();
  }

  @Test
  void aFailedInvalidationIsMadeUpForByAClear() {
    AtomicBoolean cleared = new AtomicBoolean();
    Replica failing =
        new Replica() {
          @Override
          public void invalidate(int keyHash) {
            throw new OutOfMemoryError("simulated");
          }

          @Override
          public void invalidateAll() {
            cleared.set(true);
          }
        };
    reader.protocol.subscribe("books", failing);
    writer.cache.write("a");
    assertThrows(OutOfMemoryError.class, () -> network.run(ONE_MESSAGE));
    reader.protocol.maintain();
    assertTrue(cleared.get());
    Reference.reachabilityFence(failing);
  }

  @Test
  void cachesAreHeldWeakly() {
    WeakReference<MapReplica> dropped = new WeakReference<>(new MapReplica(reader.protocol, "x"));
    Threads.until(
        () -> {
          System.gc();
          return dropped.refersTo(null);
        });
    new MapReplica(writer.protocol, "x").write("a");
    network.run(100 * BOUND);
    assertEquals(1, reader.protocol.received());
  }
}
