package io.refkit.servers;

import static io.refkit.testkit.Threads.until;
import static java.util.concurrent.TimeUnit.MINUTES;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import com.github.benmanes.caffeine.cache.Cache;
import io.refkit.cache.InvalidationBus;
import io.refkit.servers.Database.Score;
import io.refkit.testkit.Threads;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.slf4j.LoggerFactory;

/** What holds on every server. */
abstract class BusContract {
  /** So long that a test gives up waiting before the bound would cause a clear. */
  static final Duration PATIENT = Duration.ofMinutes(1);

  private final List<AutoCloseable> opened = new ArrayList<>();

  /** Returns the running server. */
  abstract Server server();

  /** Publishes text on a channel, as another program would. */
  abstract void publish(String channel, String text) throws Exception;

  final <T extends AutoCloseable> T closedLater(T resource) {
    opened.add(0, resource);
    return resource;
  }

  @AfterEach
  final void noThreadIsLeft() throws Exception {
    for (AutoCloseable resource : opened) {
      resource.close();
    }
    until(() -> Threads.ofLibrary().stream().noneMatch(t -> t.getName().startsWith("refkit-bus")));
  }

  final InvalidationBus connect(String address, String channel) {
    return closedLater(Buses.connect(address, channel, PATIENT));
  }

  /** Fails unless a write on one bus removes just its key on the other. */
  static void assertDelivers(InvalidationBus from, InvalidationBus to) {
    Buses.settle(from, to);
    Cache<String, String> reader = Buses.cache(to);
    reader.asMap().putIfAbsent("a", "old");
    reader.asMap().putIfAbsent("b", "old");
    Buses.cache(from).put("a", "new");
    until(() -> reader.getIfPresent("a") == null);
    assertEquals("old", reader.getIfPresent("b"));
  }

  @Test
  final void anyTextIsAChannel() {
    String channel = "Shop \"é\"; SELECT 'x' -- *?\\";
    InvalidationBus apart = connect(server().address(), "shop");
    assertDelivers(connect(server().address(), channel), connect(server().address(), channel));
    Buses.settle(apart);
    assertEquals(0, apart.stats().received());
  }

  @Test
  final void closeDeliversABulkWrite() {
    InvalidationBus leaving = connect(server().address(), "bulk");
    InvalidationBus staying = connect(server().address(), "bulk");
    Buses.settle(leaving, staying);
    Cache<Long, String> reader = Buses.cache(staying);
    LongStream.rangeClosed(0, 20_000).forEach(key -> reader.asMap().putIfAbsent(key, "old"));
    Buses.cache(leaving).invalidateAll(LongStream.range(0, 20_000).boxed().toList());
    leaving.close();
    until(() -> staying.stats().peers() == 0);
    assertEquals(Set.of(20_000L), reader.asMap().keySet());
  }

  @Test
  final void aHealthyBusLogsNoWarning() {
    Logger root = (Logger) LoggerFactory.getLogger(Logger.ROOT_LOGGER_NAME);
    ListAppender<ILoggingEvent> warnings = new ListAppender<>();
    warnings.start();
    root.addAppender(warnings);
    try {
      for (int i = 0; i < 5; i++) {
        try (InvalidationBus bus = connect(server().address(), "quiet")) {
          Buses.settle(bus);
        }
      }
    } finally {
      root.detachAppender(warnings);
    }
    assertEquals(
        List.of(), warnings.list.stream().filter(event -> event.getLevel() == Level.WARN).toList());
  }

  @Test
  final void anotherProgramsMessageClears() throws Exception {
    InvalidationBus bus = connect(server().address(), "shared");
    Buses.settle(bus);
    Cache<String, String> cache = Buses.cache(bus);
    cache.asMap().putIfAbsent("a", "old");
    publish("shared", "hello!" + "x".repeat(7_000));
    until(() -> cache.getIfPresent("a") == null);
  }

  @Test
  final void aServerMayBeDownAtTheStart() throws Exception {
    server().kill();
    InvalidationBus first = connect(server().address(), "late");
    InvalidationBus second = connect(server().address(), "late");
    Cache<String, String> cache = Buses.cache(first);
    cache.put("a", "new");
    assertEquals("new", cache.getIfPresent("a"));
    assertEquals(InvalidationBus.State.DISCONNECTED, first.stats().state());
    server().start();
    assertDelivers(first, second);
  }

  /** Each fault lasts longer than the bound. Its duration is the input here, so the test sleeps. */
  @Test
  @Timeout(value = 10, unit = MINUTES)
  final void twoJvmsRaceThroughFaults(@TempDir Path folder) throws Exception {
    Path file = Files.createFile(folder.resolve("rows"));
    Database database = new Database(file);
    Relay link = closedLater(new Relay(server()));
    List<Process> racers =
        List.of(
            Racer.start(0, server().address(), file),
            Racer.start(1, server().address(link.port()), file));
    racers.forEach(racer -> closedLater((AutoCloseable) racer::destroyForcibly));
    long fault = Racer.BOUND.toMillis() * 7 / 5;
    awaitRecovery(database, 1);

    server().kill();
    Thread.sleep(fault);
    server().start();
    awaitRecovery(database, 1);

    server().freeze();
    Thread.sleep(fault);
    server().thaw();
    awaitRecovery(database, 1);

    link.cut();
    Thread.sleep(2 * fault); // the other instance must go on clearing, and not do so just once
    link.mend();
    awaitRecovery(database, 1);

    try (Relay doomedLink = new Relay(server())) {
      Process doomed = Racer.start(2, server().address(doomedLink.port()), file);
      closedLater((AutoCloseable) doomed::destroyForcibly);
      awaitRecovery(database, 2);
      doomedLink.cut(); // so that it is sure to die with writes unsent
      long writes = database.score(2, Score.WRITES);
      untilRacers(() -> database.score(2, Score.WRITES) > writes + 10);
      doomed.destroyForcibly().waitFor();
    }
    Thread.sleep(fault);
    untilRacers(() -> sum(database, Score.READS) > 1_000_000);

    for (int racer = 0; racer < 2; racer++) {
      database.score(racer, Score.STOP, 1);
      assertEquals(0, racers.get(racer).waitFor(), Files.readString(Racer.log(racer, file)));
    }
    judge(database);
  }

  private void judge(Database database) {
    long stalest =
        Math.max(database.score(0, Score.STALEST_NANOS), database.score(1, Score.STALEST_NANOS))
            / 1_000_000;
    double hitRate = 1 - (double) sum(database, Score.LOADS) / sum(database, Score.READS);
    String result =
        "%s: %,d reads and %,d writes, hit rate %.2f, stalest read %,d ms of %,d"
            .formatted(
                server().getClass().getSimpleName(),
                sum(database, Score.READS),
                sum(database, Score.WRITES),
                hitRate,
                stalest,
                Racer.BOUND.toMillis());
    System.out.println(result);
    assertTrue(stalest <= Racer.BOUND.toMillis(), result);
    assertTrue(stalest > Racer.BOUND.toMillis() / 3, "The faults held nothing up. " + result);
    assertTrue(hitRate > 0.9, result);
  }

  private static long sum(Database database, Score score) {
    return database.score(0, score) + database.score(1, score);
  }

  /** On a busy machine, a new JVM can take most of a minute to connect. */
  private static void untilRacers(Callable<Boolean> condition) {
    await().pollInSameThread().atMost(Duration.ofMinutes(3)).until(condition);
  }

  /** Waits until both racers are connected, and have then made some writes. */
  private static void awaitRecovery(Database database, int peers) {
    untilRacers(
        () -> sum(database, Score.CONNECTED) == 2 && sum(database, Score.PEERS) == 2L * peers);
    long writes = sum(database, Score.WRITES);
    untilRacers(() -> sum(database, Score.WRITES) > writes + 1_000);
  }
}
