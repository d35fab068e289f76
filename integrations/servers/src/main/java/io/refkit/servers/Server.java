package io.refkit.servers;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.MINUTES;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.BindException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A server process of the caller's own, on a free port of the loopback interface, with its files in
 * a temporary folder. One thread may use it.
 */
public abstract class Server implements AutoCloseable {
  static final String HOST = "127.0.0.1";

  /** PostgreSQL refuses to start until the last process of a killed server has gone. */
  private static final int MOST_STARTS = 10;

  private static final int PORTS = 4_000;
  private static final AtomicInteger NEXT_PORT = new AtomicInteger(new Random().nextInt(PORTS));

  final int port;
  final Path folder = Files.createTempDirectory("refkit-server");

  private final Thread onExit = new Thread(this::remove);
  private volatile @Nullable Process process;

  Server(int firstPort) throws IOException {
    port = freePort(firstPort);
    Runtime.getRuntime().addShutdownHook(onExit);
  }

  /**
   * Returns a port from a range of the caller's own. The kernel's choice will not do, since it may
   * give the port to another socket while a killed server is down.
   */
  static int freePort(int first) throws IOException {
    for (int tries = 1; ; tries++) {
      int port = first + NEXT_PORT.getAndIncrement() % PORTS;
      try (ServerSocket socket = new ServerSocket(port, 0, InetAddress.getLoopbackAddress())) {
        return socket.getLocalPort();
      } catch (BindException taken) {
        if (tries == PORTS) {
          throw taken;
        }
      }
    }
  }

  static Optional<Path> onPath(String program) {
    return Stream.of(System.getenv().getOrDefault("PATH", "").split(File.pathSeparator))
        .map(folder -> Path.of(folder, program).toAbsolutePath())
        .filter(Files::isExecutable)
        .findFirst();
  }

  abstract List<String> command();

  abstract boolean answers();

  abstract String address(int port);

  /** Returns the address for {@link Buses#connect}. */
  public final String address() {
    return address(port);
  }

  /** Starts the server, and returns once it answers. */
  final void start() throws IOException, InterruptedException {
    for (int tries = 0; tries < MOST_STARTS; tries++) {
      Process started = launch(command());
      process = started;
      long start = System.nanoTime();
      while (!started.waitFor(10, MILLISECONDS)) {
        if (answers()) {
          return;
        } else if (System.nanoTime() - start > MINUTES.toNanos(1)) {
          throw failure(command());
        }
      }
      Thread.sleep(200);
    }
    throw failure(command());
  }

  /** Runs a program to its end. */
  final void run(List<String> command) throws IOException, InterruptedException {
    if (launch(command).waitFor() != 0) {
      throw failure(command);
    }
  }

  private Process launch(List<String> command) throws IOException {
    return new ProcessBuilder(command)
        .directory(folder.toFile())
        .redirectErrorStream(true)
        .redirectOutput(folder.resolve("log").toFile())
        .start();
  }

  private IOException failure(List<String> command) throws IOException {
    return new IOException(command + " failed:\n" + Files.readString(folder.resolve("log")));
  }

  /** Ends the server as a crash would. */
  final void kill() {
    Process running = process;
    if (running != null) {
      processes().forEach(ProcessHandle::destroyForcibly);
      running.onExit().join();
    }
  }

  /** Stops the server's processes, and leaves its sockets open. */
  final void freeze() throws IOException, InterruptedException {
    signal("STOP");
  }

  final void thaw() throws IOException, InterruptedException {
    signal("CONT");
  }

  private void signal(String name) throws IOException, InterruptedException {
    List<String> command =
        new ArrayList<>(List.of("bash", "-c", "kill \"$@\"", "kill", "-" + name));
    processes().forEach(each -> command.add(Long.toString(each.pid())));
    new ProcessBuilder(command).start().waitFor(); // fails if one of them has just ended
  }

  private List<ProcessHandle> processes() {
    Process running = process;
    return running == null || !running.isAlive()
        ? List.of()
        : Stream.concat(Stream.of(running.toHandle()), running.descendants()).toList();
  }

  /** Lets the server end by itself if it will, since a killed PostgreSQL leaks shared memory. */
  private void terminate() {
    Process running = process;
    if (running != null) {
      running.destroy();
      running.onExit().completeOnTimeout(running, 5_000, MILLISECONDS).join();
      kill();
    }
  }

  @Override
  public final void close() {
    Runtime.getRuntime().removeShutdownHook(onExit);
    remove();
  }

  private void remove() {
    terminate();
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(file);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
