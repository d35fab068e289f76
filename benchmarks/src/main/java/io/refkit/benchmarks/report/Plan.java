package io.refkit.benchmarks.report;

import io.refkit.examples.race.ChildJvm;
import io.refkit.examples.race.Options;
import java.io.IOException;
import java.io.Reader;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Properties;
import java.util.stream.Stream;

/** The settings of one run of the benchmarks. The JDKs are in order of age. */
public record Plan(List<Jdk> jdks, List<Path> traces, boolean quick, Path out) {
  /** An installed JDK. */
  public record Jdk(String home, Runtime.Version version) {
    static Jdk at(String home) {
      try (Reader release = Files.newBufferedReader(Path.of(home, "release"))) {
        Properties properties = new Properties();
        properties.load(release);
        return new Jdk(
            home,
            Runtime.Version.parse(properties.getProperty("JAVA_VERSION", "").replace("\"", "")));
      } catch (IOException e) {
        throw new IllegalArgumentException(home + " is not a JDK: it has no file named release", e);
      }
    }

    /** Returns a JVM of this JDK. */
    public ChildJvm jvm(int heapMegabytes, String collector, String... flags) {
      return new ChildJvm(
          home,
          heapMegabytes,
          Stream.concat(Stream.of("-XX:+Use" + collector + "GC"), Stream.of(flags)).toList());
    }

    @Override
    public String toString() {
      return "JDK " + version.feature();
    }
  }

  /** Reads the settings, and refuses bad ones. */
  public static Plan of(Options options) throws IOException {
    String length = options.text("--length", "full");
    if (!length.matches("full|quick")) {
      throw new IllegalArgumentException("--length must be full or quick, but is " + length);
    }
    boolean quick = length.equals("quick");
    List<String> homes =
        options.all("--jdk").isEmpty()
            ? List.of(System.getProperty("java.home"))
            : options.all("--jdk");
    List<Path> traces = new ArrayList<>();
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
    return new Plan(
        homes.stream().map(Jdk::at).sorted(Comparator.comparing(Jdk::version)).toList(),
        traces,
        quick,
        Path.of(options.text("--out", quick ? "target/results" : "docs/results")));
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
