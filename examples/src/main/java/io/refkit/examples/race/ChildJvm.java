package io.refkit.examples.race;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A JVM with this one's class path, which reports in lines of {@code @name=value} pairs. */
public record ChildJvm(String javaHome, int heapMegabytes, List<String> flags) {
  /** Prints a report, in the child. */
  public static void report(Map<String, ? extends Number> figures) {
    System.out.println(
        figures.entrySet().stream()
            .map(Object::toString)
            .collect(Collectors.joining("\t", "@", "")));
  }

  /**
   * Runs a class's {@code main} and passes on each report as it comes.
   *
   * @return false if it ran out of memory
   * @throws IOException if it failed in any other way
   */
  public boolean run(Class<?> main, List<String> args, Consumer<Map<String, Double>> reports)
      throws IOException, InterruptedException {
    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(javaHome, "bin", "java").toString(),
                "-Xms" + heapMegabytes + "m",
                "-Xmx" + heapMegabytes + "m",
                "-XX:+ExitOnOutOfMemoryError"));
    command.addAll(flags);
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), main.getName()));
    command.addAll(args);
    Process child = new ProcessBuilder(command).redirectErrorStream(true).start();
    Thread killer = new Thread(child::destroyForcibly);
    Runtime.getRuntime().addShutdownHook(killer);
    try (BufferedReader output = child.inputReader()) {
      boolean outOfMemory = false;
      for (String line; (line = output.readLine()) != null; ) {
        if (line.contains("OutOfMemoryError")) {
          outOfMemory = true;
        } else if (line.startsWith("@")) {
          reports.accept(
              Stream.of(line.substring(1).split("\t", -1))
                  .map(pair -> pair.split("=", 2))
                  .collect(Collectors.toMap(pair -> pair[0], pair -> Double.valueOf(pair[1]))));
        } else {
          System.out.println("  " + line);
        }
      }
      if (child.waitFor() != 0 && !outOfMemory) {
        throw new IOException("A child JVM failed with exit code " + child.exitValue());
      }
      return !outOfMemory;
    } finally {
      child.destroyForcibly();
      Runtime.getRuntime().removeShutdownHook(killer);
    }
  }
}
