package io.refkit.benchmarks;

import io.refkit.benchmarks.growth.Growth;
import io.refkit.benchmarks.hot.HotPaths;
import io.refkit.benchmarks.pressure.Pressure;
import io.refkit.benchmarks.pressure.Traces;
import io.refkit.benchmarks.pressure.Variants;
import io.refkit.benchmarks.report.Page;
import io.refkit.benchmarks.report.Plan;
import io.refkit.examples.race.Options;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Runs the benchmarks, and writes a page for each part. */
public final class Main {
  private static final String HELP =
      """
      Usage: java -jar refkit-benchmarks.jar [PART...] [OPTION...]

      Parts, by default all: pressure variants traces hot-paths growth

        --jdk HOME      a JDK to measure on; give it once for each (default: this one)
        --traces DIR    a folder of *.gz traces; without it that part is left out
        --length quick  token runs, which show only that the benchmarks work (default: full)
        --out DIR       where the pages go (default: docs/results, if quick target/results)
      """;

  private interface Part {
    void run(Plan plan, Page page) throws Exception;
  }

  private Main() {}

  /** Runs the parts that the arguments name. */
  public static void main(String[] args) throws Exception {
    if (List.of(args).contains("--help")) {
      System.out.print(HELP);
      return;
    }
    Map<String, Part> parts = new LinkedHashMap<>();
    parts.put("pressure", Pressure::run);
    parts.put("variants", Variants::run);
    parts.put("traces", Traces::run);
    parts.put("hot-paths", HotPaths::run);
    parts.put("growth", Growth::run);
    Plan plan;
    try {
      Options options = new Options(List.of(args), "--jdk", "--traces", "--length", "--out");
      plan = Plan.of(options);
      select(parts, options.words(), plan);
    } catch (IllegalArgumentException refused) {
      System.err.println(refused.getMessage());
      System.exit(2);
      return;
    }
    for (Map.Entry<String, Part> part : parts.entrySet()) {
      Page page = new Page();
      part.getValue().run(plan, page);
      page.write(plan, part.getKey());
    }
  }

  private static void select(Map<String, Part> parts, List<String> names, Plan plan) {
    for (String name : names) {
      if (!parts.containsKey(name)) {
        throw new IllegalArgumentException("Unknown part " + name + ". Try --help.");
      }
    }
    if (!names.isEmpty()) {
      parts.keySet().retainAll(names);
    }
    if (plan.traces().isEmpty() && names.contains("traces")) {
      throw new IllegalArgumentException("The part traces needs --traces DIR");
    } else if (plan.traces().isEmpty() && parts.remove("traces") != null) {
      System.out.println("Leaving out the traces, since no --traces DIR was given.");
    }
  }
}
