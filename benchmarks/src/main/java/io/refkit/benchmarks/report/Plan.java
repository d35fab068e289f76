package io.refkit.benchmarks.report;

import io.refkit.examples.race.Options;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** The settings of one run of the benchmarks, and what it has been asked to measure so far. */
public final class Plan {
  private final Options options;
  private final List<Jdk> jdks;
  private final List<Path> traces = new ArrayList<>();
  private final List<String> rowsSeen = new ArrayList<>();
  private int runs;

  /** Reads the settings, and refuses bad ones. */
  public Plan(List<String> args) throws IOException {
    options =
        new Options(
            args,
            "--jdk",
            "--traces",
            "--length",
            "--forks",
            "--out",
            "--only",
            "--subject",
            "--jvm");
    if (!length().matches("full|short|quick")) {
      throw new IllegalArgumentException(
          "--length must be full, short or quick, but is " + length());
    }
    forks(1, 1);
    List<String> homes = options.all("--jdk");
    jdks =
        (homes.isEmpty() ? Stream.of(System.getProperty("java.home")) : homes.stream())
            .map(home -> Jdk.at(home, options.all("--jvm")))
            .sorted(Comparator.comparing(Jdk::version))
            .toList();
    for (String folder : options.all("--traces")) {
      try (Stream<Path> files = Files.list(Path.of(folder))) {
        if (!traces.addAll(
            files.filter(file -> file.toString().endsWith(".gz")).sorted().toList())) {
          throw new IllegalArgumentException(folder + " has no *.gz file");
        }
      } catch (NoSuchFileException | NotDirectoryException e) {
        throw new IllegalArgumentException(folder + " is not a folder", e);
      }
    }
  }

  /** Returns the parts that were named. */
  public List<String> parts() {
    return options.words();
  }

  String length() {
    return options.text("--length", "full");
  }

  /** Tells whether this is only a check that the benchmarks work. */
  public boolean quick() {
    return length().equals("quick");
  }

  /** Tells whether nothing is left out to save time. */
  public boolean full() {
    return length().equals("full");
  }

  /** Returns the one of three values that belongs to this length. */
  public <T> T byLength(T ifQuick, T ifShort, T ifFull) {
    return quick() ? ifQuick : full() ? ifFull : ifShort;
  }

  /** Returns the JVMs for each subject, given a part's own numbers. */
  public int forks(int ifShort, int ifFull) {
    return options.number("--forks", byLength(1, ifShort, ifFull), 1, 100);
  }

  /** Tells whether a row is to be measured. */
  public boolean wants(Object row) {
    rowsSeen.add("\"" + row + "\"");
    List<String> texts = options.all("--only");
    String name = row.toString().toLowerCase(Locale.ROOT);
    return texts.isEmpty()
        || texts.stream().anyMatch(text -> name.contains(text.toLowerCase(Locale.ROOT)));
  }

  /** Returns the names of the rows that were offered. */
  public List<String> rowsSeen() {
    return List.copyOf(rowsSeen);
  }

  /** Tells whether a subject is to run, and if so counts the run. */
  boolean admit(String subject) {
    List<String> names = options.all("--subject");
    boolean wanted = names.isEmpty() || names.stream().anyMatch(subject::equalsIgnoreCase);
    runs += wanted ? 1 : 0;
    return wanted;
  }

  /** Returns the number of runs so far. */
  public int runs() {
    return runs;
  }

  boolean tuning() {
    return Stream.of("--only", "--subject", "--jvm").anyMatch(name -> !options.all(name).isEmpty());
  }

  /** Returns the folder for the pages. */
  public Path out() {
    return Path.of(options.text("--out", quick() || tuning() ? "target/results" : "docs/results"));
  }

  /** Returns the real traces. */
  public List<Path> traces() {
    return List.copyOf(traces);
  }

  /** Returns a trace's name. */
  public static String name(Path trace) {
    return trace.getFileName().toString().replaceFirst("\\..*", "");
  }

  /** Returns the JDKs, the oldest first. */
  public List<Jdk> jdks() {
    return jdks;
  }

  /** Returns the oldest JDK. */
  public Jdk oldest() {
    return jdks.get(0);
  }

  /** Returns the newest JDK. */
  public Jdk newest() {
    return jdks.get(jdks.size() - 1);
  }
}
