package io.refkit.benchmarks.pressure;

import io.refkit.benchmarks.peers.Graph;
import io.refkit.benchmarks.peers.Subject;
import io.refkit.examples.race.ChildJvm;
import io.refkit.examples.race.Load;
import io.refkit.examples.race.Meter;
import java.lang.management.ManagementFactory;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * One run under pressure. Keys are drawn afresh by Zipf's law from a space whose values would fill
 * the heap four times. A miss spins for 20 microseconds, and each request makes 2 KB of garbage.
 */
public final class Workload {
  static final int VALUE_BYTES = 4096;
  static final long MISS_NANOS = 20_000;
  static final int KEYS = (int) (4 * Runtime.getRuntime().maxMemory() / VALUE_BYTES);

  private static final int GARBAGE_BYTES = 2048;

  private static final int BURST_PERCENT = 55;
  private static final double TICK_SECONDS = 0.1;

  /** The names that G1, Parallel and Serial give their full collections. */
  private static final List<String> FULL =
      List.of("G1 Old Generation", "PS MarkSweep", "MarkSweepCompact");

  private final Subject[] caches;
  private final String values;
  private final int threads;
  private final long start = System.nanoTime();

  /** Where garbage escapes to, so that the compiler cannot leave it out. */
  private final Object[] sink = new Object[1];

  private Workload(Subject[] caches, String values, int threads) {
    this.caches = caches;
    this.values = values;
    this.threads = threads;
  }

  /**
   * Takes the subject, the kind of values, the threads, the caches, and then phases as {@code
   * name=seconds}. In the one named burst, the application holds a part of the heap.
   */
  public static void main(String[] args) {
    Subject[] caches = new Subject[Integer.parseInt(args[3])];
    Arrays.setAll(caches, i -> create(args[0]));
    Workload run = new Workload(caches, args[1], Integer.parseInt(args[2]));
    for (String phase : List.of(args).subList(4, args.length)) {
      String[] parts = phase.split("=", 2);
      List<byte[]> taken = Load.take(parts[0].equals("burst") ? BURST_PERCENT : 0);
      run.phase(parts[0], Double.parseDouble(parts[1]));
      taken.clear();
    }
  }

  /** Returns the name of a strong Caffeine cache whose values fill a part of the heap. */
  static String fixed(int percent) {
    return "Caffeine-" + percent + "%";
  }

  static Subject create(String name) {
    if (!name.endsWith("%")) {
      return Subject.named(name);
    }
    long bytes =
        Runtime.getRuntime().maxMemory() * Integer.parseInt(name.replaceAll("\\D", "")) / 100;
    return Subject.bounded(Subject.BOUNDED, bytes / VALUE_BYTES);
  }

  /** Returns the full collections so far, or NaN if the collector does not count them apart. */
  private static double fullCollections() {
    return ManagementFactory.getGarbageCollectorMXBeans().stream()
        .filter(bean -> FULL.contains(bean.getName()))
        .mapToDouble(bean -> (double) bean.getCollectionCount())
        .findAny()
        .orElse(Double.NaN);
  }

  private void phase(String name, double seconds) {
    double fullBefore = fullCollections();
    List<CompletableFuture<Map<String, Double>>> others =
        IntStream.range(1, threads)
            .mapToObj(
                i ->
                    CompletableFuture.supplyAsync(
                        () -> serve(seconds, false), work -> new Thread(work).start()))
            .toList();
    Map<String, Double> figures = serve(seconds, true);
    for (CompletableFuture<Map<String, Double>> other : others) {
      other
          .join()
          .forEach(
              (figure, value) ->
                  figures.merge(
                      figure,
                      value,
                      (a, b) ->
                          switch (figure) {
                            case "rate" -> a + b;
                            case "hit" -> a + (b - a) / threads;
                            case "worst" -> Math.min(a, b);
                            default -> Math.max(a, b);
                          }));
    }
    figures.put("full", fullCollections() - fullBefore);
    figures.put(
        "entries", Stream.of(caches).mapToDouble(cache -> (double) cache.size().getAsLong()).sum());
    figures.values().removeIf(value -> value.isNaN());
    ChildJvm.report(
        figures.entrySet().stream()
            .collect(
                Collectors.toMap(figure -> name + "." + figure.getKey(), Map.Entry::getValue)));
  }

  private Map<String, Double> serve(double seconds, boolean ticks) {
    SplittableRandom random = new SplittableRandom();
    long[] misses = {0};
    UnaryOperator<Object> loader =
        key -> {
          misses[0]++;
          Load.spin(MISS_NANOS);
          return value((Integer) key);
        };
    Meter meter = new Meter();
    double nextTick = TICK_SECONDS;
    long missesAtTick = 0;
    for (long requests = 1; meter.seconds() < seconds; requests++) {
      long before = misses[0];
      int key = Load.zipf(random, KEYS);
      caches[key % caches.length].get(key, loader);
      sink[0] = new byte[GARBAGE_BYTES];
      meter.count(misses[0] == before);
      if (ticks && meter.seconds() >= nextTick) {
        ChildJvm.report(
            Map.of(
                "time",
                (System.nanoTime() - start) / 1e9,
                "hit",
                1 - (double) (misses[0] - missesAtTick) / requests));
        nextTick = meter.seconds() + TICK_SECONDS;
        missesAtTick = misses[0];
        requests = 0;
      }
    }
    return meter.figures();
  }

  /** Each kind has about 4 KB on average. */
  private Object value(int key) {
    return switch (values) {
      case "records" -> Product.of(key);
      case "arrays" -> new byte[VALUE_BYTES];
      case "graphs" -> Graph.of(key);
      default -> throw new IllegalArgumentException(values);
    };
  }
}
