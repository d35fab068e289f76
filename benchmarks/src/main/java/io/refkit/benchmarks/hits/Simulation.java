package io.refkit.benchmarks.hits;

import com.github.benmanes.caffeine.cache.Cache;
import io.refkit.benchmarks.peers.Subject;
import io.refkit.cache.MemoryBudget;
import io.refkit.cache.SoftCache;
import io.refkit.examples.race.ChildJvm;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleSupplier;

/** Runs one trace through the caches' public API. A value is only the number of its bytes. */
public final class Simulation {
  /** Stands for a capacity of {@link Requests#PATTERN_ENTRIES}. */
  static final int PATTERN = 0;

  private static final int REQUESTS_PER_SAMPLE = 1000;

  private Simulation() {}

  /**
   * Takes a file or a generator, the requests to generate, and capacities in percent of the bytes.
   */
  public static void main(String[] args) {
    Requests requests =
        args[0].endsWith(".gz")
            ? Requests.read(Path.of(args[0]))
            : Requests.generate(args[0], Integer.parseInt(args[1]));
    for (String percent : List.of(args).subList(2, args.length)) {
      long capacity =
          Integer.parseInt(percent) == PATTERN
              ? (long) Requests.PATTERN_ENTRIES * Requests.VALUE_BYTES
              : requests.distinctBytes() * Integer.parseInt(percent) / 100;
      Cache<Integer, Integer> caffeine =
          Subject.caffeine()
              .maximumWeight(capacity)
              .weigher((Integer key, Integer size) -> size)
              .build();
      Outcome ours = ours(requests, capacity);
      ChildJvm.report(
          Map.of(
              percent + ".lru", Baselines.lru(requests, capacity),
              percent + ".caffeine", replay(requests, caffeine, () -> 0).hitRate,
              percent + ".ours", ours.hitRate,
              percent + ".fullest", ours.fullest,
              percent + ".belady", Baselines.belady(requests, capacity)));
    }
  }

  private record Outcome(double hitRate, double fullest) {}

  private static Outcome ours(Requests requests, long capacity) {
    if (requests.hasOneSize()) {
      long entries = capacity / requests.sizes[0];
      SoftCache<Integer, Integer> cache =
          SoftCache.<Integer, Integer>builder().maximumSize(entries).build();
      return replay(requests, cache, () -> (double) cache.estimatedSize() / Math.max(1, entries));
    }
    int overhead = overhead();
    SoftCache<Integer, Integer> cache =
        SoftCache.<Integer, Integer>builder()
            .budget(MemoryBudget.ofBytes(capacity))
            .weigher((key, size) -> Math.max(0, size - overhead))
            .build();
    return replay(requests, cache, () -> (double) cache.memoryStats().estimatedBytes() / capacity);
  }

  /** Returns what SoftCache charges for an entry beside its weight. The others charge nothing. */
  private static int overhead() {
    int weight = 1000;
    int entries = 100;
    SoftCache<Integer, Integer> cache =
        SoftCache.<Integer, Integer>builder().weigher((key, size) -> size).build();
    for (int i = 0; i < entries; i++) {
      cache.put(1000 + i, weight); // past the Integers that the JDK shares
    }
    cache.cleanUp();
    int overhead = (int) (cache.memoryStats().estimatedBytes() / entries) - weight;
    cache.invalidateAll();
    return overhead;
  }

  private static Outcome replay(
      Requests requests, Cache<Integer, Integer> cache, DoubleSupplier fullness) {
    int hits = 0;
    double fullest = 0;
    for (int time = 0; time < requests.keys.length; time++) {
      Integer key = requests.keys[time];
      if (cache.getIfPresent(key) != null) {
        hits++;
      } else {
        cache.put(key, requests.sizes[time]);
      }
      if (time % REQUESTS_PER_SAMPLE == 0) {
        fullest = Math.max(fullest, fullness.getAsDouble());
      }
    }
    cache.invalidateAll();
    return new Outcome((double) hits / requests.keys.length, fullest);
  }
}
