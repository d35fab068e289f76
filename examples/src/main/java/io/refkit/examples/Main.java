package io.refkit.examples;

import io.refkit.examples.demo.Demo;
import io.refkit.examples.race.Excerpt;
import io.refkit.examples.replay.Replay;
import java.io.IOException;
import java.util.List;

/** The command line of the examples. */
public final class Main {
  private static final String HELP =
      """
      Usage: java -jar refkit-examples.jar COMMAND [OPTION VALUE]...

      Commands
        demo          serve this JDK's class files through four caches, each in its own JVM
        replay FILE   do the same with your own access log or trace
        lifecycle     show each kind of ref going through its states
        metadata      attach data to objects that you do not own
        files         manage file channels, and leak one on purpose
        leases        serve 200 files to four threads with at most eight open

      Options of demo and replay
        --heap MB        each JVM's heap (demo: 80, replay: 128)
        --burst PERCENT  the part of the heap that the application takes midway (50)
        --fixed PERCENT  the part of the heap that the fixed-size cache may fill (55)
        --jvm FLAG       a flag for each JVM, such as -XX:+UseZGC; may be repeated
        --seconds N      demo: how long each cache runs (12)
        --miss N         demo: the microseconds that a miss takes beside reading its file (200)
        --size BYTES     replay: the size of a value whose line gives none (4096)
        --miss MICROS    replay: how long a miss keeps the processor busy (20)
        --key-column C   replay: the name or number of the keys' column, or "line" for whole lines
        --size-column C  replay: the name or number of the column of sizes in bytes, or "none"

      The file has one request per line, and may be gzipped. It is a web server's access log in the
      common or combined format, a list of "key" or "key size", or a table whose columns are separated
      by commas, semicolons, tabs, bars or spaces. A header such as "key" or "url", and "size" or
      "bytes", identifies the columns; otherwise give the column options. The file is read twice, so
      it cannot be a pipe. If its values all fit, the caches tie: lower --heap or raise --size.
      """;

  private Main() {}

  /** Runs a command. The exit code is 2 for bad input and 1 for any other failure. */
  public static void main(String[] args) throws InterruptedException {
    System.exit(run(List.of(args)));
  }

  static int run(List<String> args) throws InterruptedException {
    if (args.isEmpty() || args.contains("--help") || args.contains("-h")) {
      System.out.print(HELP);
      return args.isEmpty() ? 2 : 0;
    }
    try {
      List<String> rest = args.subList(1, args.size());
      switch (args.get(0)) {
        case "demo" -> Demo.run(rest);
        case "replay" -> Replay.run(rest);
        case "lifecycle" -> Lifecycle.run();
        case "metadata" -> Metadata.run();
        case "files" -> TempFiles.run();
        case "leases" -> FileServer.run();
        default ->
            throw new IllegalArgumentException(
                "Unknown command " + Excerpt.of(args.get(0)) + ". Try --help.");
      }
      return 0;
    } catch (IllegalArgumentException | IOException failure) {
      System.err.println("error: " + failure.getMessage());
      return failure instanceof IOException ? 1 : 2;
    }
  }
}
