package io.refkit.benchmarks.report;

import io.refkit.examples.race.ChildJvm;
import java.io.IOException;
import java.io.Reader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;

/** An installed JDK, and the flags that the user wants in each of its JVMs. */
public record Jdk(String home, Runtime.Version version, List<String> userFlags) {
  static Jdk at(String home, List<String> userFlags) {
    try (Reader release = Files.newBufferedReader(Path.of(home, "release"))) {
      Properties properties = new Properties();
      properties.load(release);
      String version = properties.getProperty("JAVA_VERSION", "").replace("\"", "");
      return new Jdk(home, Runtime.Version.parse(version), userFlags);
    } catch (IOException e) {
      throw new IllegalArgumentException(home + " is not a JDK: it has no file named release", e);
    }
  }

  /** Returns a JVM of this JDK. */
  public ChildJvm jvm(int heapMegabytes, String collector, String... flags) {
    List<String> all = new ArrayList<>(List.of("-XX:+Use" + collector + "GC"));
    all.addAll(List.of(flags));
    all.addAll(userFlags);
    return new ChildJvm(home, heapMegabytes, all);
  }

  @Override
  public String toString() {
    return "JDK " + version.feature();
  }
}
