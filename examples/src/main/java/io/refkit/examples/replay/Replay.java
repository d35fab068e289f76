package io.refkit.examples.replay;

import static java.util.concurrent.TimeUnit.MICROSECONDS;

import io.refkit.examples.race.Load;
import io.refkit.examples.race.Options;
import io.refkit.examples.race.Race;
import io.refkit.examples.race.Runner;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/** Replays a trace through each cache, with a byte array of the given size as each value. */
public final class Replay {
  private static final String REQUESTS = "--requests";

  private Replay() {}

  private static Options options(List<String> args) {
    return Race.options(
        args, "--size", "--miss", Columns.KEY_OPTION, Columns.SIZE_OPTION, REQUESTS);
  }

  private static long missNanos(Options options) {
    return MICROSECONDS.toNanos(options.number("--miss", 20, 0, 1_000_000));
  }

  private static Trace trace(Options options) {
    if (options.words().size() != 1) {
      throw new IllegalArgumentException("replay needs one FILE, but got " + options.words());
    }
    return new Trace(
        Path.of(options.words().get(0)),
        options.number("--size", 4096, 0, Integer.MAX_VALUE),
        options.text(Columns.KEY_OPTION, ""),
        options.text(Columns.SIZE_OPTION, ""));
  }

  /** Checks the whole trace, says how it was read, and then replays it for every cache. */
  public static void run(List<String> args) throws IOException, InterruptedException {
    Options options = options(args);
    Race race = new Race(args, options, 128);
    missNanos(options);
    Trace trace = trace(options);
    long largest = ((long) race.heapMegabytes() << 20) / 4;
    Summary summary =
        trace.summarize(
            (key, size) -> {
              if (size > largest) {
                throw new IllegalArgumentException(
                    "a value of " + size + " bytes is over a quarter of the heap; raise --heap");
              }
            });
    System.out.println(summary);
    long requests = summary.requests();
    System.out.printf(
        Locale.ROOT,
        "Replaying %,d requests of %s through each of three caches.%n",
        requests,
        trace.file().getFileName());
    List<String> withCount =
        Stream.concat(args.stream(), Stream.of(REQUESTS, Long.toString(requests))).toList();
    new Race(withCount, options, race.heapMegabytes()).run(Replay.class);
  }

  /** Runs one cache, in a JVM of its own. */
  public static void main(String[] args) {
    Options options = options(List.of(args));
    double requests = Double.parseDouble(options.text(REQUESTS, ""));
    long missNanos = missNanos(options);
    Runner runner = new Runner(options);
    long[] done = {0};
    trace(options)
        .read(
            (key, size) -> {
              runner.serve(
                  key,
                  missing -> {
                    Load.spin(missNanos);
                    return new byte[size];
                  });
              runner.reached(++done[0] / requests);
            });
  }
}
