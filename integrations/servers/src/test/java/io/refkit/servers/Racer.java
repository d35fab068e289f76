package io.refkit.servers;

import com.github.benmanes.caffeine.cache.Cache;
import io.refkit.cache.InvalidationBus;
import io.refkit.servers.Database.Score;
import java.io.IOException;
import java.nio.file.Path;
import java.time.DayOfWeek;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;

/** One instance of a service, in a JVM of its own: it reads all rows, and writes its own. */
final class Racer {
  static final Duration BOUND = Duration.ofSeconds(5);

  private static final int READS_PER_WRITE = 50;

  /** Its {@code hashCode} differs between JVMs, because that of an enum does. */
  private record Shift(DayOfWeek day, int row) {}

  private Racer() {}

  static Path log(int index, Path file) {
    return file.resolveSibling("racer" + index + ".log");
  }

  static Process start(int index, String address, Path file) throws IOException {
    return new ProcessBuilder(
            Path.of(jdk(index), "bin", "java").toString(),
            "-Xmx128m",
            "-XX:TieredStopAtLevel=1",
            "-cp",
            System.getProperty("java.class.path"),
            Racer.class.getName(),
            Integer.toString(index),
            address,
            file.toString())
        .redirectErrorStream(true)
        .redirectOutput(log(index, file).toFile())
        .start();
  }

  /** The second racer runs on the JDK that {@code -Drefkit.otherJdk} names, if it names one. */
  private static String jdk(int index) {
    String other = System.getProperty("refkit.otherJdk", "");
    return index == 1 && !other.isEmpty() ? other : System.getProperty("java.home");
  }

  private static Object key(int row) {
    return switch (row % 5) {
      case 0 -> "row " + row;
      case 1 -> (long) row;
      case 2 -> new UUID(1, row);
      case 3 -> new Shift(DayOfWeek.MONDAY, row);
      default -> List.of(DayOfWeek.FRIDAY, row);
    };
  }

  public static void main(String[] args) throws IOException {
    int me = Integer.parseInt(args[0]);
    Database database = new Database(Path.of(args[2]));
    ProcessHandle test = ProcessHandle.current().parent().orElseThrow();
    Random random = new Random(me);
    AtomicLong loads = new AtomicLong();
    Pauses pauses = new Pauses();
    long stalest = 0;
    long reads = 0;
    try (InvalidationBus bus = Buses.connect(args[1], "race", BOUND)) {
      Cache<Object, Long> cache = Buses.cache(bus);
      // The bound covers an instance's writes from when the others can first have heard of it.
      while (bus.stats().state() == InvalidationBus.State.DISCONNECTED && test.isAlive()) {
        LockSupport.parkNanos(1_000_000);
      }
      for (long round = 1; database.score(me, Score.STOP) == 0 && test.isAlive(); round++) {
        for (int i = 0; i < READS_PER_WRITE; i++) {
          int row = random.nextInt(Database.KEYS);
          long readAt = System.nanoTime();
          boolean counts = pauses.noneBefore(readAt);
          long version =
              cache.get(
                  key(row),
                  key -> {
                    loads.incrementAndGet();
                    return database.version(row);
                  });
          if (counts) {
            reads++;
            stalest = Math.max(stalest, database.staleness(row, version, readAt));
          }
        }
        // The rows that are written move on, so no later write hides a lost invalidation.
        int row = Database.RACERS * (int) ((round / 100 + random.nextInt(10)) % 100) + me;
        database.update(row, () -> cache.invalidate(key(row)));

        InvalidationBus.Stats stats = bus.stats();
        database.score(me, Score.STALEST_NANOS, stalest);
        database.score(me, Score.READS, reads);
        database.score(me, Score.WRITES, round);
        database.score(me, Score.LOADS, loads.get());
        database.score(me, Score.PEERS, stats.peers());
        database.score(
            me, Score.CONNECTED, stats.state() == InvalidationBus.State.CONNECTED ? 1 : 0);
        LockSupport.parkNanos(1_000_000);
      }
    }
  }
}
