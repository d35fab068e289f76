package io.refkit.benchmarks.bus;

import static java.util.stream.Collectors.toMap;

import com.github.benmanes.caffeine.cache.Cache;
import io.lettuce.core.RedisClient;
import io.lettuce.core.api.sync.RedisCommands;
import io.refkit.cache.InvalidationBus;
import io.refkit.cache.SoftCache;
import io.refkit.examples.race.ChildJvm;
import io.refkit.servers.Buses;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One thread reads keys that are all present, in random order. */
public final class ReadRate {
  static final String ON_BUS = "SoftCache-bus";
  static final String LOCAL = "SoftCache";
  static final String REDIS = "Redis";
  static final int KEYS = 1 << 14;

  private static final String VALUE = "0123456789abcdef";

  /** The reads between two looks at the clock: few enough for a server, enough to hide the look. */
  private static final int BATCH = 1 << 10;

  /** A stall of the machine must not clear the cache. The bound has no part in a hit. */
  private static final Duration BOUND = Duration.ofMinutes(1);

  private ReadRate() {}

  /** Takes the subject, the keys' type, and the milliseconds to measure. */
  public static void main(String[] args) {
    String server = System.getProperty("refkit.server");
    Object[] keys = keys(args[1]);
    long nanos = Long.parseLong(args[2]) * 1_000_000;
    if (args[0].equals(REDIS)) {
      try (RedisClient client = RedisClient.create(server)) {
        RedisCommands<String, String> redis = client.connect().sync();
        redis.mset(Stream.of(keys).collect(toMap(Object::toString, key -> VALUE)));
        report(key -> redis.get(key.toString()), keys, nanos);
      }
    } else if (args[0].equals(ON_BUS)) {
      try (InvalidationBus bus = Buses.connect(server, "reads", BOUND)) {
        Buses.settle(bus);
        report(filled(Buses.cache(bus), keys), keys, nanos);
      }
    } else {
      report(filled(SoftCache.create(), keys), keys, nanos);
    }
  }

  private static Object[] keys(String type) {
    List<Object> keys = new ArrayList<>();
    for (long id = 0; id < KEYS; id++) {
      keys.add(type.equals("String") ? "book-" + id : (Object) id);
    }
    Collections.shuffle(keys, new Random(1));
    return keys.toArray();
  }

  private static Function<Object, @Nullable Object> filled(
      Cache<Object, Object> cache, Object[] keys) {
    for (Object key : keys) {
      cache.asMap().putIfAbsent(key, VALUE.toCharArray());
    }
    System.gc(); // as in a program that has run for a while, the entries are old and compact
    return cache::getIfPresent;
  }

  private static void report(Function<Object, @Nullable Object> read, Object[] keys, long nanos) {
    perSecond(read, keys, 2 * nanos);
    ChildJvm.report(Map.of("rate", perSecond(read, keys, nanos)));
  }

  private static double perSecond(
      Function<Object, @Nullable Object> read, Object[] keys, long nanos) {
    long start = System.nanoTime();
    long reads = 0;
    do {
      readBatch(read, keys, (int) (reads % KEYS));
      reads += BATCH;
    } while (System.nanoTime() - start < nanos);
    return reads * 1e9 / (System.nanoTime() - start);
  }

  private static void readBatch(Function<Object, @Nullable Object> read, Object[] keys, int from) {
    for (int i = from; i < from + BATCH; i++) {
      if (read.apply(keys[i]) == null) {
        throw new IllegalStateException("Measured a miss of " + keys[i]);
      }
    }
  }
}
