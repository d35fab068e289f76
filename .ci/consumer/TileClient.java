import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Starts the Boot example's jar in a small heap, and asks it for four times that much data. */
public final class TileClient {
  private static final int HEAP_MEGABYTES = 128;
  private static final int TILE_BYTES = 128 * 1024;
  private static final int TILES = 4 * HEAP_MEGABYTES * (1024 * 1024 / TILE_BYTES);

  /** Every other request is for one of these, which a cache of any sense keeps. */
  private static final int POPULAR = 32;

  private final HttpClient client =
      HttpClient.newBuilder()
          .version(HttpClient.Version.HTTP_1_1)
          .proxy(HttpClient.Builder.NO_PROXY)
          .build();
  private final int port;

  private TileClient(int port) {
    this.port = port;
  }

  /** Takes the path of the jar. */
  public static void main(String[] args) throws IOException, InterruptedException {
    Path log = Path.of(args[0] + ".log");
    Process server =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xmx" + HEAP_MEGABYTES + "m",
                "-XX:+ExitOnOutOfMemoryError",
                "-jar",
                args[0],
                "--server.port=0")
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    try {
      new TileClient(awaitPort(server, log)).run();
      server.destroy();
      check(server.waitFor(30, TimeUnit.SECONDS), "it stops when asked");
      check(!Files.readString(log).matches("(?s).* (WARN|ERROR) .*"), "it logs no failure");
    } catch (RuntimeException | IOException e) {
      System.err.println(Files.readString(log));
      throw e;
    } finally {
      server.destroyForcibly();
    }
  }

  private static int awaitPort(Process server, Path log) throws IOException, InterruptedException {
    Pattern started = Pattern.compile("started on port (\\d+) ");
    for (int tries = 0; tries < 1200 && !server.waitFor(100, TimeUnit.MILLISECONDS); tries++) {
      Matcher port = started.matcher(Files.readString(log));
      if (port.find()) {
        return Integer.parseInt(port.group(1));
      }
    }
    throw new IllegalStateException("The server did not start.");
  }

  private void run() {
    IntStream.range(0, TILES)
        .parallel()
        .forEach(
            id -> {
              fetch(POPULAR + id);
              fetch(id % POPULAR);
            });
    System.out.println("ok: " + 2 * TILES + " tiles arrive whole");

    double hits = metric("cache.gets?tag=cache:tiles&tag=result:hit");
    check(hits > TILES / 2, "most requests for popular tiles hit: " + hits + " of " + TILES);
    double bytes = metric("refkit.cache.used?tag=cache:tiles");
    check(bytes > POPULAR * TILE_BYTES, "the cache holds more than those: " + bytes + " bytes");
    check(metric("refkit.cache.evictions?tag=cause:pressure") > 0, "the cache gave way");
    check(text("/actuator/caches").contains("\"tiles\""), "Actuator lists the cache");
    String report = text("/report");
    check(report.contains("tiles"), "the report has it:\n" + report);
  }

  private void fetch(int id) {
    byte[] expected = new byte[TILE_BYTES];
    new SplittableRandom(id).nextBytes(expected);
    if (!Arrays.equals(expected, get("/tiles/" + id))) {
      throw new IllegalStateException("Tile " + id + " is wrong.");
    }
  }

  private double metric(String query) {
    String json = text("/actuator/metrics/" + query);
    return Double.parseDouble(json.replaceFirst("(?s).*\"value\":([^,}]+).*", "$1"));
  }

  private String text(String path) {
    return new String(get(path), UTF_8);
  }

  private byte[] get(String path) {
    HttpRequest request =
        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + path))
            .timeout(Duration.ofSeconds(60))
            .build();
    try {
      HttpResponse<byte[]> response = client.send(request, HttpResponse.BodyHandlers.ofByteArray());
      if (response.statusCode() != 200) {
        throw new IOException("Status " + response.statusCode());
      }
      return response.body();
    } catch (IOException | InterruptedException e) {
      throw new IllegalStateException("GET " + path + " failed", e);
    }
  }

  private static void check(boolean holds, String what) {
    if (!holds) {
      throw new IllegalStateException("Expected: " + what);
    }
    System.out.println("ok: " + what);
  }
}
