package io.refkit.benchmarks.report;

import io.refkit.examples.race.ChildJvm;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The named figures of one run. One that was never reported is NaN. */
public record Figures(
    Map<String, Double> values, List<Map<String, Double>> reports, boolean survived) {
  private static final int RUNS = 3;

  /** One run of one subject. */
  public interface Run {
    /** Measures the subject. */
    Figures of(String subject) throws Exception;
  }

  /** Returns each subject's medians. They take turns, so that a slow spell hits them alike. */
  public static Map<String, Figures> inTurns(Plan plan, List<String> subjects, Run run)
      throws Exception {
    Map<String, List<Figures>> runs = new LinkedHashMap<>();
    for (int i = 0; i < (plan.quick() ? 1 : RUNS); i++) {
      for (String subject : subjects) {
        runs.computeIfAbsent(subject, any -> new ArrayList<>()).add(run.of(subject));
      }
    }
    Map<String, Figures> medians = new LinkedHashMap<>();
    runs.forEach((subject, each) -> medians.put(subject, median(each)));
    return medians;
  }

  /** Runs a class in a JVM of its own, and shows that as progress. */
  public static Figures measure(ChildJvm jvm, Class<?> main, Object... args)
      throws IOException, InterruptedException {
    List<String> words = Stream.of(args).map(Object::toString).toList();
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
    return new Figures(values, reports, survived);
  }

  /** Returns each figure's median, and the first run's reports. It survived if all runs did. */
  private static Figures median(List<Figures> runs) {
    Map<String, List<Double>> all = new HashMap<>();
    for (Figures run : runs) {
      run.values.forEach(
          (name, value) -> all.computeIfAbsent(name, any -> new ArrayList<>()).add(value));
    }
    Map<String, Double> values = new HashMap<>();
    all.forEach((name, each) -> values.put(name, middle(each)));
    return new Figures(values, runs.get(0).reports, runs.stream().allMatch(Figures::survived));
  }

  /** Returns the median of some values. */
  public static double middle(List<Double> values) {
    return values.stream().sorted().toList().get(values.size() / 2);
  }

  /** Returns a figure. */
  public double get(String name) {
    return values.getOrDefault(name, Double.NaN);
  }
}
