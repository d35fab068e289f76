package io.refkit.benchmarks.report;

import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A Markdown page of figures, ratios and method. Targets are judged on the console only. */
public final class Page {
  private final StringBuilder text = new StringBuilder();
  private final List<String> verdicts = new ArrayList<>();
  private final long startNanos = System.nanoTime();

  /** Formats a number, or a dash if it is missing. */
  public static String number(double value, int decimals) {
    return Double.isNaN(value) ? "–" : String.format(Locale.ROOT, "%,." + decimals + "f", value);
  }

  /** Says how many JVMs were measured for a figure. */
  public static String forks(int count) {
    return count == 1
        ? "Each figure is from one JVM."
        : "Each figure is the median of " + count + " JVMs, ± half of their range.";
  }

  /** Adds a heading or a paragraph. */
  public void add(String block) {
    text.append('\n').append(block.strip()).append('\n');
  }

  /** Starts a table; a list stands for a column for each element. */
  public void table(Object... heads) {
    text.append('\n');
    row(heads);
    text.append("|---".repeat(flatten(heads).size())).append("|\n");
  }

  /** Adds a row to the table; a list stands for a cell for each element. */
  public void row(Object... cells) {
    text.append("| ").append(String.join(" | ", flatten(cells))).append(" |\n");
  }

  private static List<String> flatten(Object... cells) {
    return Stream.of(cells)
        .flatMap(cell -> cell instanceof List<?> several ? several.stream() : Stream.of(cell))
        .map(Object::toString)
        .toList();
  }

  /** Formats a figure for a cell, and judges it as {@link #check} does. */
  public String figure(String name, double value, int decimals, Target target) {
    check(name, value, target);
    return number(value, decimals);
  }

  /** Judges a figure against its target before rounding, for the console. */
  public void check(String name, double value, Target target) {
    if (!target.equals(Target.NONE) && !Double.isNaN(value)) {
      verdicts.add(
          "%-6s %s: %s, target %s"
              .formatted(
                  target.isMissedBy(value) ? "missed" : "met", name, number(value, 3), target));
    }
  }

  /** Returns the cell for a run of ours that ran out of memory, which misses every target. */
  public String outOfMemory(String name) {
    verdicts.add("missed " + name + ": out of memory");
    return "out of memory";
  }

  /** Returns a line for each target that was judged. */
  public List<String> verdicts() {
    return List.copyOf(verdicts);
  }

  /** Returns the time since the page was started. */
  public long seconds() {
    return Math.round((System.nanoTime() - startNanos) / 1e9);
  }

  /** Saves the page, and prints it with the verdicts. */
  public void write(Plan plan, String name) throws IOException {
    add(
        "Written by the [benchmarks](../benchmarks.md) with `%s --length %s` in %d s, on %d cores (%s %s), with JDK %s.%s%s"
            .formatted(
                name,
                plan.length(),
                seconds(),
                Runtime.getRuntime().availableProcessors(),
                System.getProperty("os.name"),
                System.getProperty("os.arch"),
                plan.jdks().stream()
                    .map(jdk -> jdk.version().toString())
                    .collect(Collectors.joining(" and ")),
                plan.quick() ? " This was a quick run, so its figures mean nothing." : "",
                plan.tuning() ? " Rows, subjects or flags were chosen for tuning." : ""));
    Files.writeString(Files.createDirectories(plan.out()).resolve(name + ".md"), text.substring(1));
    System.out.println(text);
    verdicts.forEach(System.out::println);
  }
}
