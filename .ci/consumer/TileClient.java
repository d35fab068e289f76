import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * Tests the Boot example's jar. It asks one instance in a small heap for four times that much data,
 * and then, if it is given a Redis server, checks that two instances stay coherent.
 */
public final class TileClient implements AutoCloseable {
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
  private final Process server;
  private final Path log;
  private int port;

  private TileClient(String jar, String... properties) throws IOException {
    Path folder = Path.of(jar).toAbsolutePath().getParent();
    log = Files.createTempFile(folder, "server", ".log");
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(
        List.of("-Xmx" + HEAP_MEGABYTES + "m", "-XX:+ExitOnOutOfMemoryError", "-jar", jar));
    command.addAll(List.of("--server.port=0", "--labels.folder=" + folder.resolve("labels")));
    command.addAll(List.of(properties));
    server =
        new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(log.toFile()).start();
  }

  /** Takes the jar and, for two instances, the page with the alert rules and a redis-server. */
  public static void main(String[] args) throws Exception {
    if (args.length == 1) {
      try (TileClient only = new TileClient(args[0])) {
        only.awaitStart();
        only.load();
        only.stop();
      }
      return;
    }
    String port;
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getByName("127.0.0.1"))) {
      port = String.valueOf(free.getLocalPort());
    }
    String[] bus = {
      "--refkit.cache.bus=redis", "--spring.data.redis.url=redis://127.0.0.1:" + port
    };
    Process redis =
        new ProcessBuilder(args[2], "--bind", "127.0.0.1", "--port", port, "--save", "")
            .redirectOutput(ProcessBuilder.Redirect.DISCARD)
            .start();
    try (TileClient one = new TileClient(args[0], bus);
        TileClient other = new TileClient(args[0], bus)) {
      one.awaitStart();
      other.awaitStart();
      one.share(other);
      one.checkAlertRules(Files.readString(Path.of(args[1])));
    } finally {
      redis.destroy();
    }
  }

  private void share(TileClient other) throws Exception {
    await(() -> metric("refkit.bus.peers") == 1, "the instances find each other");
    await(() -> other.metric("refkit.bus.state?tag=state:connected") == 1, "the bus is connected");
    await(() -> other.hitsOn("/labels/7"), "an instance caches a label");
    send("PUT", "/labels/7?text=harbour");
    await(() -> other.text("/labels/7").equals("harbour\n"), "it sees the other's edit");
    check(other.metric("refkit.bus.received") > 0, "the bus brought the invalidation");
    check(
        text("/actuator/health/refkit").contains("\"channel\""), "the bus has a health indicator");
    other.server.destroy();
    await(() -> metric("refkit.bus.peers") == 0, "an instance that stops says goodbye");
  }

  private boolean hitsOn(String path) {
    get(path);
    get(path);
    return metric("cache.gets?tag=cache:labels&tag=result:hit") > 0;
  }

  /** Each series that a rule selects, with its label if it has one, must be in the scrape. */
  private void checkAlertRules(String page) {
    List<String> scrape = text("/actuator/prometheus").lines().toList();
    List<String> rules = page.lines().filter(line -> line.strip().startsWith("expr:")).toList();
    check(rules.size() == 3, "the manual has three alert rules");
    for (String rule : rules) {
      Matcher series = Pattern.compile("(refkit_\\w+)(?:\\{([^}]*)})?").matcher(rule);
      check(series.find(), "a rule names a meter");
      do {
        String name = series.group(1) + "[ {].*";
        String label = series.group(2) == null ? "" : series.group(2);
        check(
            scrape.stream().anyMatch(line -> line.matches(name) && line.contains(label)),
            "Prometheus gets " + series.group());
      } while (series.find());
    }
  }

  private static void await(BooleanSupplier condition, String what) throws InterruptedException {
    boolean holds = condition.getAsBoolean();
    for (int tries = 0; tries < 300 && !holds; tries++) {
      Thread.sleep(100);
      holds = condition.getAsBoolean();
    }
    check(holds, what);
  }

  private void stop() throws IOException, InterruptedException {
    server.destroy();
    check(server.waitFor(30, TimeUnit.SECONDS), "it stops when asked");
    check(!Files.readString(log).matches("(?s).* (WARN|ERROR) .*"), "it logs no failure");
  }

  /** Ends the server, and shows its warnings and errors. */
  @Override
  public void close() throws IOException {
    server.destroyForcibly();
    String output = Files.readString(log);
    if (port == 0 || output.matches("(?s).*( WARN | ERROR |OutOfMemoryError).*")) {
      System.err.println(output);
    }
  }

  private void awaitStart() throws IOException, InterruptedException {
    Pattern started = Pattern.compile("started on port (\\d+) ");
    for (int tries = 0; tries < 1200 && !server.waitFor(100, TimeUnit.MILLISECONDS); tries++) {
      Matcher line = started.matcher(Files.readString(log));
      if (line.find()) {
        port = Integer.parseInt(line.group(1));
        return;
      }
    }
    throw new IllegalStateException("The server did not start.");
  }

  private void load() {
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
    check(metric("refkit.cache.evictions?tag=cause:pressure") > 0, "the cache evicted");
    check(text("/actuator/caches").contains("\"tiles\""), "Actuator lists the cache");
    check(text("/actuator/refkit").contains("\"name\":\"tiles\""), "the endpoint lists it");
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
    return send("GET", path);
  }

  private byte[] send(String method, String path) {
    HttpRequest request =
        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + path))
            .method(method, HttpRequest.BodyPublishers.noBody())
            .timeout(Duration.ofSeconds(60))
            .build();
    try {
      HttpResponse<byte[]> response = client.send(request, HttpResponse.BodyHandlers.ofByteArray());
      if (response.statusCode() != 200) {
        throw new IOException("Status " + response.statusCode());
      }
      return response.body();
    } catch (IOException | InterruptedException e) {
      throw new IllegalStateException(method + " " + path + " failed", e);
    }
  }

  private static void check(boolean holds, String what) {
    if (!holds) {
      throw new IllegalStateException("Expected: " + what);
    }
    System.out.println("ok: " + what);
  }
}
