package io.refkit.examples.race;

import java.io.IOException;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** Runs a workload once for each cache, shows progress, and then prints a chart and a table. */
public final class Race {
  static final String CACHE = "--cache";

  private static final int CHART_ROWS = 10;

  private final List<String> args;
  private final ChildJvm jvm;

  private record Outcome(Contender cache, List<Map<String, Double>> steps, boolean survived) {
    Map<String, Double> last() {
      return steps.isEmpty() ? Map.of() : steps.get(steps.size() - 1);
    }
  }

  /** Checks the options that all workloads share. */
  public Race(List<String> args, Options options, int defaultHeap) {
    this.args = args;
    this.jvm =
        new ChildJvm(
            System.getProperty("java.home"),
            options.number("--heap", defaultHeap, 32, 1 << 20),
            options.all("--jvm"));
    burstPercent(options);
    fixedPercent(options);
  }

  /** Parses the options that all workloads share, and a workload's own. */
  public static Options options(List<String> args, String... own) {
    return new Options(
        args,
        Stream.concat(Stream.of("--heap", "--burst", "--fixed", "--jvm", CACHE), Stream.of(own))
            .toArray(String[]::new));
  }

  static int burstPercent(Options options) {
    return options.number("--burst", 50, 0, 90);
  }

  static int fixedPercent(Options options) {
    return options.number("--fixed", 55, 1, 100);
  }

  /** Returns the heap of each JVM. */
  public int heapMegabytes() {
    return jvm.heapMegabytes();
  }

  /**
   * Runs the workload, whose {@code main} gets the arguments and drives a {@link Runner}. The cache
   * that packs is left out, since made-up values would compress as no real ones do.
   */
  public void run(Class<?> workload) throws IOException, InterruptedException {
    run(workload, EnumSet.complementOf(EnumSet.of(Contender.PACKING)));
  }

  /** Runs a workload whose values are real data, and so also through the cache that packs. */
  public void runWithPacking(Class<?> workload) throws IOException, InterruptedException {
    run(workload, EnumSet.allOf(Contender.class));
  }

  private void run(Class<?> workload, Set<Contender> caches)
      throws IOException, InterruptedException {
    List<Outcome> outcomes = new ArrayList<>();
    for (Contender cache : caches) {
      System.out.printf(
          "%n%s, on Java %d in a %d MB heap%n",
          cache.label, Runtime.version().feature(), heapMegabytes());
      List<Map<String, Double>> steps = new ArrayList<>();
      boolean survived =
          jvm.run(
              workload,
              Stream.concat(args.stream(), Stream.of(CACHE, cache.name())).toList(),
              step -> {
                steps.add(step);
                if (steps.size() % 10 == 0) {
                  System.out.printf(
                      Locale.ROOT,
                      "  %3d%% done: hit rate %.3f, cache %2.0f%% and application %2.0f%% of the heap%n",
                      100 * steps.size() / Runner.STEPS,
                      step.get("hit"),
                      100 * figure(step, "cache"),
                      100 * figure(step, "application"));
                }
              });
      if (!survived) {
        System.out.println("  out of memory");
      }
      outcomes.add(new Outcome(cache, steps, survived));
    }
    System.out.printf(
        "%nThe heap over time: # the application, o the cache (estimated for softValues)%n");
    outcomes.forEach(Race::printChart);
    printTable(outcomes);
    if (outcomes.stream().map(outcome -> figure(outcome.last(), "hit")).distinct().count() == 1) {
      System.out.printf("%nThe hit rates tie, as they do when all values fit: lower --heap.%n");
    }
  }

  private static double figure(Map<String, Double> step, String name) {
    return step.getOrDefault(name, Double.NaN);
  }

  private static void printChart(Outcome outcome) {
    System.out.printf("%n%s%n", outcome.cache.label);
    for (int row = CHART_ROWS; row > 0; row--) {
      double level = (row - 0.5) / CHART_ROWS;
      StringBuilder line =
          new StringBuilder(String.format(Locale.ROOT, "%4d%% |", 100 * row / CHART_ROWS));
      for (Map<String, Double> step : outcome.steps) {
        double application = figure(step, "application");
        line.append(
            level < application ? '#' : level < application + figure(step, "cache") ? 'o' : ' ');
      }
      System.out.println(
          (row == 1 && !outcome.survived ? line + " out of memory" : line.toString())
              .stripTrailing());
    }
    System.out.println("      +" + "-".repeat(Runner.STEPS));
  }

  private static void printTable(List<Outcome> outcomes) {
    System.out.printf(
        "%n%-20s %8s %11s %14s %9s  %s%n",
        "", "hit rate", "requests/s", "longest stall", "GC time", "outcome");
    for (Outcome outcome : outcomes) {
      int done = outcome.steps.size();
      Map<String, Double> last = outcome.last();
      System.out.printf(
          Locale.ROOT,
          "%-20s %8.3f %,11.0f %11.0f ms %6.0f ms  %s%n",
          outcome.cache.label,
          figure(last, "hit"),
          figure(last, "rate"),
          figure(last, "stall"),
          figure(last, "gc"),
          outcome.survived
              ? "survived"
              : "out of memory at " + 100 * done / Runner.STEPS + "%; figures up to there");
    }
  }
}
