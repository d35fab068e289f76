package io.refkit.benchmarks.report;

import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A Markdown page of results. */
public final class Page {
  private final StringBuilder text = new StringBuilder();
  private final long startNanos = System.nanoTime();

  /** Formats a number, or a dash if it is missing. */
  public static String number(double value, int decimals) {
    return Double.isNaN(value) ? "–" : String.format(Locale.ROOT, "%,." + decimals + "f", value);
  }

  /** Says how many JVMs a figure stands on. */
  public static String forks(int count) {
    return count == 1
        ? "Each figure is from one JVM."
        : "Each figure is the median of " + count + " JVMs, ± half of their range.";
  }

  /** Adds a heading or a paragraph. */
  public void add(String block) {
    text.append('\n').append(block.strip()).append('\n');
  }

  /** Starts a table. */
  public void table(Object... heads) {
    text.append('\n');
    row(heads);
    text.append("|---".repeat(heads.length)).append("|\n");
  }

  /** Adds a row to the table; a list stands for a cell for each element. */
  public void row(Object... cells) {
    text.append(
        Stream.of(cells)
            .flatMap(cell -> cell instanceof List<?> several ? several.stream() : Stream.of(cell))
            .map(Object::toString)
            .collect(Collectors.joining(" | ", "| ", " |\n")));
  }

  /** Saves the page and prints it. */
  public void write(Plan plan, String name) throws IOException {
    add(
        "Written by the [benchmarks](../benchmarks.md) with `--length %s` in %d s, on %d cores (%s %s), given JDK %s.%s%s"
            .formatted(
                plan.length(),
                Math.round((System.nanoTime() - startNanos) / 1e9),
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
  }
}
