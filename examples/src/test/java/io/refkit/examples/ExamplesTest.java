package io.refkit.examples;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.refkit.testkit.Fork;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ExamplesTest {
  private static String run(String... args) {
    return Fork.of(Main.class, 64).run(args);
  }

  @Test
  void lifecycleShowsEveryState() {
    assertEquals(
        4,
        run("lifecycle")
            .lines()
            .filter(line -> line.matches("\\w+ +ACTIVE +PENDING +ENQUEUED +INACTIVE"))
            .count());
  }

  @Test
  void metadataGoesWithItsThread() {
    assertTrue(run("metadata").contains("forgotten: nightly export (COLLECTED)"));
  }

  @Test
  void filesNamesTheLeak() {
    String output = run("files");
    assertTrue(
        output.contains("TempFiles.create") && output.contains("cleaned=2, collected=2, leaked=2"),
        output);
  }

  @Test
  void leasesServeEveryRequestWithinTheCap() {
    String output = run("leases");
    assertTrue(output.contains("served 4000 of 4000 requests correctly"), output);
    assertTrue(output.contains("most files open at once: 8; open now: 0"), output);
  }

  @Test
  void replayComparesThreeCaches(@TempDir Path folder) throws IOException {
    Path trace =
        Files.writeString(
            folder.resolve("a trace.csv"), "url,bytes\r\n" + "/a,100\r\n/b,200\r\n".repeat(500));
    String output = run("replay", trace.toString(), "--heap", "48", "--miss", "0");
    assertEquals(
        3, output.lines().filter(line -> line.matches(".* 0\\.998 .* survived")).count(), output);
  }

  @Test
  void replaySaysFirstHowItReadTheChosenColumns(@TempDir Path folder) throws IOException {
    Path trace = Files.writeString(folder.resolve("t.csv"), "n;page;sent\n1;a;10\n2;a;10\n");
    String output = run("replay", trace.toString(), "--key-column", "page", "--size-column", "3");
    assertEquals(
        List.of(
            "Read t.csv",
            "  separator: semicolon",
            "  columns: key in 2 \"page\", size in 3 \"sent\"",
            "  header: [n, page, sent] in line 1",
            "  first request: \"a\" of 10 bytes, in line 2",
            "  2 requests, 1 distinct keys, 20 bytes in all"),
        output.lines().limit(6).toList());
    assertEquals(
        3, output.lines().filter(line -> line.matches(".* 0\\.500 .* survived")).count(), output);
  }

  @Test
  void demoServesTheJdk() {
    String output = run("demo", "--seconds", "1");
    assertTrue(
        output.lines().anyMatch(line -> line.matches("SoftCache +0\\.\\d+ .* survived")), output);
    assertTrue(
        output.lines().anyMatch(line -> line.matches("SoftCache, packing +0.* survived")), output);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "nonsense",
        "replay",
        "replay missing.txt",
        "demo --heap 1",
        "demo --heap",
        "demo --colour red"
      })
  void badArgumentsAreRefused(String line) throws InterruptedException {
    assertEquals(2, Main.run(List.of(line.split(" ", -1))));
  }
}
