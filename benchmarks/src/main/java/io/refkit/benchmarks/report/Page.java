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

  /** Formats a number, or a dash if it is missing. */
  public static String number(double value, int decimals) {
    return Double.isNaN(value) ? "–" : String.format(Locale.ROOT, "%,." + decimals + "f", value);
  }

  /** Formats a figure, and marks it unless it meets its target. */
  public static String judged(double value, int decimals, boolean met) {
    return met ? number(value, decimals) : "**" + number(value, decimals) + " missed**";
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
        "Written by the [benchmarks](../benchmarks.md) on %d cores (%s %s), with JDK %s.%s"
            .formatted(
                Runtime.getRuntime().availableProcessors(),
                System.getProperty("os.name"),
                System.getProperty("os.arch"),
                plan.jdks().stream()
                    .map(jdk -> jdk.version().toString())
                    .collect(Collectors.joining(" and ")),
                plan.quick() ? " This was a quick run, so its figures mean nothing." : ""));
    Files.writeString(Files.createDirectories(plan.out()).resolve(name + ".md"), text.substring(1));
    System.out.println(text);
  }
}
