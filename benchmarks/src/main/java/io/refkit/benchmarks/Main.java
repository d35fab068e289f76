package io.refkit.benchmarks;

import io.refkit.benchmarks.bus.Instances;
import io.refkit.benchmarks.costs.Costs;
import io.refkit.benchmarks.growth.Growth;
import io.refkit.benchmarks.hits.HitRates;
import io.refkit.benchmarks.hot.HotPaths;
import io.refkit.benchmarks.outage.Outage;
import io.refkit.benchmarks.packing.Packing;
import io.refkit.benchmarks.pressure.Container;
import io.refkit.benchmarks.pressure.Pressure;
import io.refkit.benchmarks.pressure.Scaling;
import io.refkit.benchmarks.pressure.Traces;
import io.refkit.benchmarks.pressure.Variants;
import io.refkit.benchmarks.report.Page;
import io.refkit.benchmarks.report.Plan;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.openjdk.jmh.runner.RunnerException;

/** Runs the benchmarks, and writes a page for each part. */
public final class Main {
  private static final String HELP =
      """
      Usage: java -jar refkit-benchmarks.jar [PART...] [OPTION VALUE]...

      Each part writes its own page and leaves the others alone, so any can be run by itself.

      Parts that run by default: %s
      Parts that run when named: %s

        --jdk HOME       a JDK to measure on; give it once for each (default: this one)
        --traces DIR     a folder of *.gz traces; without it the real traces are left out
        --length LENGTH  full (default); short, with fewer peers, forks and seconds; or quick,
                         which shows only that the benchmarks work
        --forks N        the JVMs for each subject, in place of the length's number
        --out DIR        where the pages go (default: docs/results)

      For tuning; with these, and if quick, the pages go to target/results:
        --only TEXT      only the rows whose names contain this; may be repeated
        --subject NAME   only this subject, such as SoftCache or Refkit; may be repeated
        --jvm FLAG       a flag for each measured JVM; may be repeated
      """;

  private interface Body {
    void run(Plan plan, Page page) throws Exception;
  }

  private record Part(String name, boolean byDefault, Body body) {}

  private static final List<Part> PARTS =
      List.of(
          new Part("pressure", true, Pressure::run),
          new Part("variants", true, Variants::run),
          new Part("container", true, Container::run),
          new Part("traces", true, Traces::run),
          new Part("hot-paths", true, HotPaths::run),
          new Part("costs", true, Costs::run),
          new Part("growth", true, Growth::run),
          new Part("hit-rates", true, HitRates::run),
          new Part("outage", true, Outage::run),
          new Part("instances", true, Instances::run),
          new Part("packing", true, Packing::run),
          new Part("ten-minutes", false, Scaling::tenMinutes),
          new Part("large-heap", false, Scaling::largeHeap),
          new Part("many-caches", false, Scaling::manyCaches));

  private Main() {}

  /** Runs the parts that the arguments name. */
  public static void main(String[] args) throws Exception {
    if (List.of(args).contains("--help")) {
      System.out.print(HELP.formatted(names(true), names(false)));
      return;
    }
    Plan plan;
    List<Part> parts;
    try {
      plan = new Plan(List.of(args));
      parts = select(plan);
    } catch (IllegalArgumentException refused) {
      System.err.println(refused.getMessage());
      System.exit(2);
      return;
    }
    List<String> summary = new ArrayList<>();
    boolean failed = false;
    for (Part part : parts) {
      try {
        summary.addAll(run(part, plan));
      } catch (IOException | RuntimeException | RunnerException e) {
        // The parts take minutes each, so one that fails does not cost the others.
        e.printStackTrace(System.out);
        summary.add(part.name + " failed, and its page is unchanged: " + e);
        failed = true;
      }
    }
    if (summary.isEmpty()) {
      System.err.println("Nothing matches --only and --subject. The rows are " + plan.rowsSeen());
      System.exit(2);
    }
    System.out.println("\nThe pages are in " + plan.out());
    summary.forEach(System.out::println);
    if (failed) {
      System.exit(1);
    }
  }

  /** Runs a part and writes its page. Returns its time and missed targets, if it measured any. */
  private static List<String> run(Part part, Plan plan) throws Exception {
    Page page = new Page();
    int before = plan.runs();
    part.body.run(plan, page);
    List<String> summary = new ArrayList<>();
    if (plan.runs() > before) {
      page.write(plan, part.name);
      summary.add(part.name + " took " + page.seconds() + " s");
      page.verdicts().stream()
          .filter(line -> line.startsWith("missed"))
          .forEach(line -> summary.add("  " + line));
    }
    return summary;
  }

  private static String names(boolean byDefault) {
    return PARTS.stream()
        .filter(part -> part.byDefault == byDefault)
        .map(Part::name)
        .collect(Collectors.joining(" "));
  }

  private static List<Part> select(Plan plan) {
    List<Part> parts = new ArrayList<>();
    for (String name : plan.parts()) {
      parts.add(
          PARTS.stream()
              .filter(part -> part.name.equals(name))
              .findAny()
              .orElseThrow(
                  () -> new IllegalArgumentException("Unknown part " + name + ". Try --help.")));
    }
    if (plan.traces().isEmpty() && plan.parts().contains("traces")) {
      throw new IllegalArgumentException("The part traces needs --traces DIR");
    } else if (parts.isEmpty() && plan.traces().isEmpty()) {
      System.out.println("Leaving out the real traces, since no --traces DIR was given.");
    }
    return parts.isEmpty() ? PARTS.stream().filter(Part::byDefault).toList() : parts;
  }
}
