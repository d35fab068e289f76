package io.refkit.servers;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.github.benmanes.caffeine.cache.Cache;
import io.refkit.cache.InvalidationBus;
import io.refkit.cache.InvalidationBus.State;
import io.refkit.cache.InvalidationBus.Stats;
import io.refkit.cache.SoftCache;
import io.refkit.postgres.PostgresBus;
import io.refkit.redis.RedisBus;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.postgresql.ds.PGSimpleDataSource;

/** Makes buses and caches, on either kind of server. */
public final class Buses {
  private Buses() {}

  /** Connects to a {@link Server#address}. */
  public static InvalidationBus connect(String address, String channel, Duration bound) {
    if (address.startsWith("redis")) {
      return RedisBus.connect(address, channel, bound);
    }
    PGSimpleDataSource source = new PGSimpleDataSource();
    source.setUrl(address);
    return PostgresBus.connect(source, channel, bound);
  }

  /** Returns an instance of one cache. */
  public static <K, V> Cache<K, V> cache(InvalidationBus bus) {
    return SoftCache.builder().name("books").invalidateThrough(bus).build();
  }

  /** Waits until the buses are connected, and each knows the others. */
  public static void settle(InvalidationBus... buses) {
    long start = System.nanoTime();
    while (true) {
      List<Stats> all = Stream.of(buses).map(InvalidationBus::stats).toList();
      if (all.stream().allMatch(s -> s.state() == State.CONNECTED && s.peers() == all.size() - 1)) {
        return;
      } else if (System.nanoTime() - start > SECONDS.toNanos(30)) {
        throw new IllegalStateException("The buses did not find each other: " + all);
      }
      LockSupport.parkNanos(MILLISECONDS.toNanos(2));
    }
  }
}
