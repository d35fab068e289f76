package io.refkit.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Runs a class's {@code main} in a JVM of its own, with a small heap and a time limit. */
public final class Fork {
  static final String FILLABLE = "refkit.testkit.fillable";
  private static final long LIMIT_SECONDS = 120;

  private final Class<?> main;
  private final List<String> flags = new ArrayList<>();

  private Fork(Class<?> main) {
    this.main = main;
  }

  /** Prepares a JVM with a fixed heap; later flags override earlier ones. */
  public static Fork of(Class<?> main, int heapMegabytes) {
    return new Fork(main).with("-Xms" + heapMegabytes + "m", "-Xmx" + heapMegabytes + "m");
  }

  /** Adds JVM flags. */
  public Fork with(String... more) {
    flags.addAll(List.of(more));
    return this;
  }

  /**
   * Allows {@link Heap#fill}. It turns the collector's overhead limit off, which after a series of
   * vain collections refuses an allocation even though the heap has been emptied since.
   */
  public Fork fillable() {
    return with("-XX:-UseGCOverheadLimit", "-D" + FILLABLE + "=true");
  }

  /** Selects the collector, or skips the test if {@code -Drefkit.collectors} does not list it. */
  public Fork on(Gc collector) {
    String only = System.getProperty("refkit.collectors");
    assumeTrue(
        only == null || Stream.of(only.split(",")).map(Gc::valueOf).toList().contains(collector),
        () -> "refkit.collectors is " + only);
    return with(collector.flag());
  }

  /** Returns what the JVM printed, and fails with that unless it exits with 0 in time. */
  public String run(String... args) {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(flags);
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), main.getName()));
    command.addAll(List.of(args));
    try {
      Path log = Files.createTempFile("refkit-fork", ".log");
      Process process =
          new ProcessBuilder(command)
              .redirectErrorStream(true)
              .redirectOutput(log.toFile())
              .start();
      try {
        boolean ended = process.waitFor(LIMIT_SECONDS, SECONDS);
        String output = new String(Files.readAllBytes(log), UTF_8);
        String what = main.getSimpleName() + " " + List.of(args) + " " + flags;
        assertTrue(ended, () -> what + " did not end:\n" + output);
        assertEquals(0, process.exitValue(), () -> what + " failed:\n" + output);
        return output;
      } finally {
        process.destroyForcibly().waitFor();
        Files.delete(log);
      }
    } catch (IOException | InterruptedException e) {
      throw new AssertionError(e);
    }
  }
}
