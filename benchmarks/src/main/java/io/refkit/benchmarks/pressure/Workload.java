package io.refkit.benchmarks.pressure;

import io.refkit.benchmarks.peers.Subject;
import io.refkit.examples.race.ChildJvm;
import io.refkit.examples.race.Load;
import io.refkit.examples.race.Meter;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * One run under pressure. Keys are drawn afresh by Zipf's law from a space whose values would fill
 * the heap four times. A miss spins for 20 microseconds, and each request makes 2 KB of garbage.
 */
public final class Workload {
  static final int VALUE_BYTES = 4096;
  static final long MISS_NANOS = 20_000;

  private static final int GARBAGE_BYTES = 2048;

  private static final int BURST_PERCENT = 55;
  private static final double TICK_SECONDS = 0.1;

  private final Subject cache;
  private final String values;
  private final int threads;
  private final int keys = (int) (4 * Runtime.getRuntime().maxMemory() / VALUE_BYTES);
  private final long start = System.nanoTime();

  /** Where garbage escapes to, so that the compiler cannot leave it out. */
  private final Object[] sink = new Object[1];

  private Workload(Subject cache, String values, int threads) {
    this.cache = cache;
    this.values = values;
    this.threads = threads;
  }

  /**
   * Takes the cache, the kind of values, the threads, and the seconds of warm-up, steady state,
   * burst, rest and recovery.
   */
  public static void main(String[] args) {
    Workload run = new Workload(Subject.named(args[0]), args[1], Integer.parseInt(args[2]));
    run.phase("warm", args[3]);
    run.phase("steady", args[4]);
    List<byte[]> burst = Load.take(BURST_PERCENT);
    run.phase("burst", args[5]);
    burst.clear();
    run.phase("rest", args[6]);
    run.phase("after", args[7]);
  }

  private void phase(String name, String time) {
    double seconds = Double.parseDouble(time);
    if (seconds == 0) {
      return;
    }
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
    figures.put("entries", (double) cache.size().getAsLong());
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
      cache.get(Load.zipf(random, keys), loader);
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

  /** All three kinds average about 4 KB. */
  private Object value(int key) {
    return switch (values) {
      case "arrays" -> new byte[VALUE_BYTES];
      case "mixed" -> new byte[64 << Math.floorMod((key * 0x9E3779B9) >> 8, 9)];
      case "graphs" -> {
        List<Object> rows = new ArrayList<>(16);
        for (int i = 0; i < 16; i++) {
          rows.add(Map.entry(key + i, new long[24]));
        }
        yield rows;
      }
      default -> throw new IllegalArgumentException(values);
    };
  }
}
