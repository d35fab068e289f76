package io.refkit.servers;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** The first {@code redis-server} on the {@code PATH}, or else {@code valkey-server}. */
public final class RedisServer extends Server {
  static final int FIRST_PORT = 20_000;
  static final String PASSWORD = "hunter2";

  private final boolean sentinel;

  private RedisServer(boolean sentinel, String... settings)
      throws IOException, InterruptedException {
    super(FIRST_PORT);
    this.sentinel = sentinel;
    List<String> lines = new ArrayList<>(List.of("bind " + HOST, "port " + port));
    if (!sentinel) {
      lines.addAll(List.of("save \"\"", "requirepass " + PASSWORD, "masterauth " + PASSWORD));
    }
    lines.addAll(List.of(settings));
    Files.write(folder.resolve("conf"), lines);
    start();
  }

  /** Returns whether a server program can be found. */
  public static boolean isInstalled() {
    return program().isPresent();
  }

  private static Optional<String> program() {
    return onPath("redis-server").or(() -> onPath("valkey-server")).map(Path::toString);
  }

  /** Starts a server with these lines added to its configuration. */
  public static RedisServer with(String... settings) throws IOException, InterruptedException {
    return new RedisServer(false, settings);
  }

  static RedisServer sentinelOf(RedisServer master) throws IOException, InterruptedException {
    return new RedisServer(
        true,
        "sentinel monitor main " + HOST + " " + master.port + " 1",
        "sentinel auth-pass main " + PASSWORD,
        "sentinel down-after-milliseconds main 1000",
        "sentinel failover-timeout main 3000");
  }

  @Override
  List<String> command() {
    String program = program().orElse("redis-server");
    return sentinel ? List.of(program, "./conf", "--sentinel") : List.of(program, "./conf");
  }

  @Override
  boolean answers() {
    try {
      return ask("PING").contains("PONG");
    } catch (IOException notYet) {
      return false;
    }
  }

  /** Sends one command in the inline form, and returns the raw answers. */
  String ask(String command) throws IOException {
    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
      socket.setSoTimeout(10_000);
      String login = sentinel ? "" : "AUTH " + PASSWORD + "\r\n";
      socket.getOutputStream().write((login + command + "\r\n").getBytes(UTF_8));
      socket.shutdownOutput();
      return new String(socket.getInputStream().readAllBytes(), UTF_8);
    }
  }

  @Override
  String address(int port) {
    return "redis://:" + PASSWORD + "@" + HOST + ":" + port;
  }
}
