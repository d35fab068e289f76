package io.refkit.benchmarks.hot;

import static io.refkit.benchmarks.hot.Operations.KEYS;
import static io.refkit.benchmarks.hot.Operations.LIVE;
import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import io.refkit.benchmarks.hot.Operations.Walk;
import io.refkit.benchmarks.peers.Graph;
import io.refkit.benchmarks.peers.Subject;
import io.refkit.cache.Lease;
import io.refkit.cache.LeasingCache;
import io.refkit.cache.SoftCache;
import io.refkit.examples.race.Load;
import java.util.SplittableRandom;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.infra.ThreadParams;

/** The operations of caches. */
@SuppressWarnings("NullAway.Init") // JMH sets the parameters, and then calls the set-up
public class CacheOperations {
  /** Room for all live keys, but under twice that: Caffeine records no reads until half full. */
  private static final int ROOMY = KEYS * 5 / 4;

  /** A full cache has room for a quarter of these keys. */
  private static final int CONTENDING_KEYS = 4 * KEYS;

  /** A cache that holds every live key. */
  @State(Scope.Benchmark)
  public static class Holding {
    @Param(Subject.OURS)
    public String subject;

    @Param("")
    public String setting;

    private Subject cache;

    /** Fills it. */
    @Setup
    public void fill() {
      if (!setting.isEmpty()) {
        cache = Settings.valueOf(setting).create(subject, ROOMY);
      } else {
        cache =
            subject.equals(Subject.BOUNDED)
                ? Subject.bounded(subject, ROOMY)
                : Subject.named(subject);
      }
      Stream.of(LIVE).forEach(key -> cache.write().accept(key, new byte[16]));
      System.gc(); // as in a program that has run for a while, the entries are old and compact
    }

    /** Refuses a run that measured misses. */
    @TearDown
    public void check() {
      if (Stream.of(LIVE).anyMatch(key -> cache.read().apply(key) == null)) {
        throw new IllegalStateException(subject + " lost entries");
      }
    }
  }

  /** A cache at its maximum size. */
  @State(Scope.Benchmark)
  public static class Full {
    @Param(Subject.OURS)
    public String subject;

    private final Object[] keys = IntStream.range(0, CONTENDING_KEYS).boxed().toArray();
    private final Object[] values =
        Stream.generate(() -> new byte[16]).limit(keys.length).toArray();
    private Subject cache;

    /** Fills it. */
    @Setup
    public void fill() {
      cache = Subject.bounded(subject, KEYS);
      IntStream.range(0, keys.length).forEach(this::write);
      System.gc();
    }

    private void write(int rank) {
      cache.write().accept(keys[rank], values[rank]);
    }
  }

  /** One thread's draws from the contending keys, by Zipf's law. */
  @State(Scope.Thread)
  public static class Draws {
    private int[] ranks;
    private int step;

    /** Draws them. */
    @Setup
    public void draw(ThreadParams thread) {
      SplittableRandom random = new SplittableRandom(thread.getThreadIndex());
      ranks =
          IntStream.generate(() -> Load.zipf(random, CONTENDING_KEYS))
              .limit(4L * CONTENDING_KEYS)
              .toArray();
    }

    int next() {
      return ranks[step++ & (ranks.length - 1)];
    }
  }

  /** One thread's supply of keys that no cache has seen. */
  @State(Scope.Thread)
  public static class NewKeys {
    private long next;

    /** Gives each thread a range of its own. */
    @Setup
    public void start(ThreadParams thread) {
      next = (thread.getThreadIndex() + 1L) << 30;
    }
  }

  /** Graphs, made beforehand so that only the put is timed, and a cache for a quarter of them. */
  @State(Scope.Benchmark)
  public static class Graphs {
    @Param(Subject.OURS)
    public String subject;

    private final Object[] values = IntStream.range(0, KEYS).mapToObj(Graph::of).toArray();
    private Subject cache;
    private int step;

    /** Creates the cache. */
    @Setup
    public void create() {
      cache = Subject.bounded(subject, KEYS / 4);
      System.gc();
    }
  }

  /** A cache that holds every live key, and knows which values are in use. */
  @State(Scope.Benchmark)
  public static class Leasing {
    @Param(Subject.OURS)
    public String subject;

    private UnaryOperator<Object> use;

    private static final class Counted {
      final Object value = new byte[16];

      @SuppressWarnings("UnusedVariable") // a removal listener would read it, but nothing leaves
      int holders;
    }

    /** Fills it. */
    @Setup
    public void fill() {
      use = subject.equals(Subject.OURS) ? byLeases() : byCompute();
      Stream.of(LIVE).forEach(key -> requireNonNull(use.apply(key)));
      System.gc();
    }

    private static UnaryOperator<Object> byLeases() {
      LeasingCache<Object, Object> cache =
          SoftCache.builder().maximumSize(ROOMY).buildLeasing(key -> new byte[16], value -> {});
      return key -> {
        try (Lease<Object> lease = cache.lease(key)) {
          return lease.get();
        }
      };
    }

    private static UnaryOperator<Object> byCompute() {
      Cache<Object, Counted> cache = Subject.caffeine().maximumSize(ROOMY).build();
      return key -> {
        Counted held = cache.asMap().compute(key, (same, counted) -> count(counted, 1));
        try {
          return held.value;
        } finally {
          cache.asMap().compute(key, (same, counted) -> count(counted, -1));
        }
      };
    }

    private static Counted count(@Nullable Counted present, int change) {
      Counted counted = present == null ? new Counted() : present;
      counted.holders += change;
      return counted;
    }
  }

  /** Takes a value that is in the cache, and gives it back. */
  @Benchmark
  public Object lease(Leasing leasing, Walk walk) {
    return leasing.use.apply(walk.next());
  }

  /** Reads a key that is in the cache. */
  @Benchmark
  public @Nullable Object hit(Holding holding, Walk walk) {
    return holding.cache.read().apply(walk.next());
  }

  /** Reads three times in four, and writes once. */
  @Benchmark
  public @Nullable Object mix(Full full, Draws draws) {
    int rank = draws.next();
    if ((draws.step & 3) != 0) {
      return full.cache.read().apply(full.keys[rank]);
    }
    full.write(rank);
    return null;
  }

  /** Replaces an entry, or adds one and so evicts another. */
  @Benchmark
  public void write(Full full, Draws draws) {
    full.write(draws.next());
  }

  /** Adds an entry under a new key, and so evicts another. */
  @Benchmark
  public void insert(Full full, NewKeys keys) {
    long key = keys.next++;
    full.cache.write().accept(key, full.values[(int) key & (CONTENDING_KEYS - 1)]);
  }

  /** Puts a graph under a new key. For one thread only. */
  @Benchmark
  public void putGraph(Graphs graphs) {
    int key = graphs.step++;
    graphs.cache.write().accept(key, graphs.values[key & (KEYS - 1)]);
  }
}
