package io.refkit.examples.replay;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class AccessLogTest {
  private static final String COMMON = "192.0.2.1 - - [03/Mar/2026:09:15:00 +0000] %s";

  @TempDir Path folder;

  private Path save(String format, String... entries) throws IOException {
    return Files.writeString(
        folder.resolve("access.log"),
        Stream.of(entries).map(format::formatted).collect(Collectors.joining("\n")));
  }

  private static String read(Trace trace) {
    List<String> requests = new ArrayList<>();
    trace.read((key, size) -> requests.add(key + "=" + size));
    return String.join("|", requests);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        COMMON,
        COMMON + " \"-\" \"Client/1.0 (one, two; \\\"three\\\")\"",
        COMMON + " \"https://example.com/?key,size\" \"Client\" 0.004 \"-\"",
        "example.com:443 " + COMMON,
        "web-1  | 2001:db8::1 - a user [2026-03-03T09:15:00+00:00] %s\r"
      })
  void theTargetIsTheKey(String format) throws IOException {
    Path log =
        save(
            format,
            "\"GET / HTTP/1.1\" 200 5120",
            "\"POST /a,b?q=\\\"c\\\" HTTP/2.0\" 404 0",
            "\"GET /my file HTTP/1.0\" 200 3",
            "\"GET /old\" 200 4");
    assertEquals("/=5120|/a,b?q=\\\"c\\\"=0|/my file=3|/old=4", read(new Trace(log, 7)));
  }

  @Test
  void aResponseWithoutABodyHasTheLastSizeOfItsTarget() throws IOException {
    Path log =
        save(
            COMMON,
            "\"GET /a HTTP/1.1\" 304 -",
            "\"GET /a HTTP/1.1\" 200 10",
            "\"GET /a HTTP/1.1\" 200 20",
            "\"GET /a HTTP/1.1\" 302 -",
            "\"GET /a HTTP/1.1\" 304 0",
            "\"HEAD /a HTTP/1.1\" 200 0");
    assertEquals("/a=7|/a=10|/a=20|/a=20|/a=20|/a=20", read(new Trace(log, 7)));
    assertEquals("/a=7|".repeat(5) + "/a=7", read(new Trace(log, 7, "", "none")));
    String summary = new Trace(log, 7).summarize((key, size) -> {}).toString();
    assertTrue(summary.contains("20 distinct bytes"), summary);
  }

  @Test
  void linesWithoutARequestAreLeftOutAndReported() throws IOException {
    Path log =
        save(
            COMMON,
            "\"GET /a HTTP/1.1\" 200 1",
            "\"-\" 408 -",
            "\"\\x16\\x03\\x01\" 400 157",
            "\"GET /a HTTP/1.1\" 200 1",
            "\"GET /cut-sho");
    assertEquals("/a=1|/a=1", read(new Trace(log, 7)));
    String summary = new Trace(log, 7).summarize((key, size) -> {}).toString();
    assertTrue(summary.contains("left out: 3; the first is line 2"), summary);
  }

  @Test
  void theOptionsStillChooseOtherColumns() throws IOException {
    Path log = save(COMMON, "\"GET /a HTTP/1.1\" 200 5", "\"GET /b HTTP/1.1\" 200 6");
    assertEquals("192.0.2.1=5|192.0.2.1=6", read(new Trace(log, 7, "1", "8")));
  }
}
