package io.refkit.servers;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** PostgreSQL, from the {@code PATH} or else from where Debian installs it. */
public final class PostgresServer extends Server {
  /** PostgreSQL refuses to run as root. */
  private static final boolean ROOT = System.getProperty("user.name").equals("root");

  private static final int FIRST_PORT = 25_000;
  private static final Path DEBIAN = Path.of("/usr/lib/postgresql");

  private final Path programs =
      programs().orElseThrow(() -> new IOException("PostgreSQL's initdb is not installed"));

  /** Creates a database, and starts its server. */
  public PostgresServer() throws IOException, InterruptedException {
    super(FIRST_PORT);
    if (ROOT) {
      Files.setOwner(
          folder,
          folder.getFileSystem().getUserPrincipalLookupService().lookupPrincipalByName("nobody"));
    }
    run(
        program(
            "initdb",
            "-D",
            "data",
            "-U",
            "test",
            "-A",
            "trust",
            "-E",
            "UTF8",
            "--no-locale",
            "-N"));
    start();
  }

  /** Returns whether PostgreSQL's server programs can be found. */
  public static boolean isInstalled() throws IOException {
    return programs().isPresent();
  }

  private static Optional<Path> programs() throws IOException {
    Optional<Path> initdb = onPath("initdb");
    if (initdb.isEmpty() && Files.isDirectory(DEBIAN)) {
      try (Stream<Path> versions = Files.list(DEBIAN)) {
        initdb =
            versions
                .map(version -> version.resolve("bin/initdb"))
                .filter(Files::isExecutable)
                .max(Path::compareTo);
      }
    }
    return initdb.map(Path::getParent);
  }

  private List<String> program(String name, String... args) {
    List<String> command = new ArrayList<>();
    if (ROOT) {
      command.addAll(List.of("setpriv", "--reuid=nobody", "--regid=nogroup", "--clear-groups"));
    }
    command.add(programs.resolve(name).toString());
    command.addAll(List.of(args));
    return command;
  }

  /** With these kinds of shared memory, a killed server leaves little outside its folder. */
  @Override
  List<String> command() {
    return program(
        "postgres",
        "-Ddata",
        "--port=" + port,
        "--listen_addresses=" + HOST,
        "--unix_socket_directories=",
        "--shared_buffers=8MB",
        "--dynamic_shared_memory_type=mmap");
  }

  @Override
  boolean answers() {
    try (Connection connection = connect()) {
      return connection.isValid(10);
    } catch (SQLException notYet) {
      return false;
    }
  }

  Connection connect() throws SQLException {
    return DriverManager.getConnection(address());
  }

  @Override
  String address(int port) {
    return "jdbc:postgresql://" + HOST + ":" + port + "/postgres?user=test";
  }
}
