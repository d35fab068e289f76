package io.refkit.benchmarks.report;

import io.refkit.examples.race.ChildJvm;
import java.io.IOException;
import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;

/**
 * One subject's named figures. One that was never reported is NaN.
 *
 * @param forks the figures of each JVM
 * @param reports all that the first JVM reported, in order
 * @param survived whether no JVM ran out of memory
 */
public record Figures(
    List<Map<String, Double>> forks, List<Map<String, Double>> reports, boolean survived) {
  static final Figures NONE = new Figures(List.of(), List.of(), true);

  /** Runs a class in a JVM of its own, and shows that as progress. */
  public static Figures measure(ChildJvm jvm, Class<?> main, Object... args)
      throws IOException, InterruptedException {
    List<String> words =
        Stream.of(args)
            .flatMap(arg -> arg instanceof List<?> several ? several.stream() : Stream.of(arg))
            .map(Object::toString)
            .toList();
    System.out.printf(
        "%tT %s %s, %d MB, %s%n",
        System.currentTimeMillis(),
        main.getSimpleName(),
        String.join(" ", words),
        jvm.heapMegabytes(),
        jvm.flags().get(0));
    List<Map<String, Double>> reports = new ArrayList<>();
    boolean survived = jvm.run(main, words, reports::add);
    Map<String, Double> values = new HashMap<>();
    reports.forEach(values::putAll);
    return new Figures(List.of(values), reports, survived);
  }

  /** Returns the median of some values, or NaN of none. */
  public static double middle(List<Double> values) {
    List<Double> sorted = values.stream().sorted().toList();
    int size = sorted.size();
    return size == 0 ? Double.NaN : (sorted.get((size - 1) / 2) + sorted.get(size / 2)) / 2;
  }

  Figures and(Figures later) {
    return new Figures(
        Stream.concat(forks.stream(), later.forks.stream()).toList(),
        reports,
        survived && later.survived);
  }

  /** Returns a figure's median. */
  public double get(String name) {
    return middle(values(name));
  }

  /** Returns a figure's highest value. */
  public double most(String name) {
    return values(name).stream().max(Double::compare).orElse(Double.NaN);
  }

  /** Formats a figure's median, and half of its range between forks. */
  public String show(String name, int decimals) {
    return show(name, 1, decimals);
  }

  /** Formats a figure's median and half of its range, in multiples of a unit. */
  public String show(String name, double unit, int decimals) {
    DoubleSummaryStatistics range =
        values(name).stream().mapToDouble(value -> value / unit).summaryStatistics();
    return Page.number(get(name) / unit, decimals)
        + (range.getCount() < 2
            ? ""
            : " ± " + Page.number((range.getMax() - range.getMin()) / 2, decimals));
  }

  private List<Double> values(String name) {
    return forks.stream().map(fork -> fork.get(name)).filter(Objects::nonNull).toList();
  }
}
