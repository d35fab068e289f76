package io.refkit.benchmarks.bus;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.github.benmanes.caffeine.cache.Cache;
import io.refkit.cache.InvalidationBus;
import io.refkit.examples.race.ChildJvm;
import io.refkit.servers.Buses;
import java.time.Duration;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;

/** Times an invalidation from its call on one bus to the first miss on another. */
public final class Delay {
  /** Two instances send a batch a millisecond at most. After this pause none is held back. */
  static final int PAUSE_MILLIS = 2;

  private Delay() {}

  /** Takes the number of invalidations to warm up with and then to time. */
  public static void main(String[] args) {
    String server = System.getProperty("refkit.server");
    int count = Integer.parseInt(args[0]);
    try (InvalidationBus first = Buses.connect(server, "delay", Duration.ofSeconds(5));
        InvalidationBus second = Buses.connect(server, "delay", Duration.ofSeconds(5))) {
      Buses.settle(first, second);
      Cache<Long, String> writer = Buses.cache(first);
      Cache<Long, String> reader = Buses.cache(second);
      double[] millis = new double[count];
      for (int i = 0; i < 2 * count; i++) {
        LockSupport.parkNanos(MILLISECONDS.toNanos(PAUSE_MILLIS));
        millis[i % count] = time(writer, reader, i) / 1e6;
      }
      Arrays.sort(millis);
      ChildJvm.report(Map.of("median", millis[count / 2], "p99", millis[count * 99 / 100]));
    }
  }

  @SuppressWarnings("ThreadPriorityCheck") // the server and the buses may need this core
  private static long time(Cache<Long, String> writer, Cache<Long, String> reader, long key) {
    reader.asMap().putIfAbsent(key, "old");
    long start = System.nanoTime();
    writer.invalidate(key);
    while (reader.getIfPresent(key) != null) {
      Thread.yield();
    }
    return System.nanoTime() - start;
  }
}
