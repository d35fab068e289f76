package io.refkit.examples.replay;

import static java.util.concurrent.TimeUnit.MICROSECONDS;

import io.refkit.examples.race.Excerpt;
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
  private static final String SPOOL = "--spool";

  private Replay() {}

  private static Options options(List<String> args) {
    return Race.options(
        args, "--size", "--miss", Columns.KEY_OPTION, Columns.SIZE_OPTION, REQUESTS, SPOOL);
  }

  private static long missNanos(Options options) {
    return MICROSECONDS.toNanos(options.number("--miss", 20, 0, 1_000_000));
  }

  private static Trace trace(Options options) {
    if (options.words().size() != 1) {
      throw new IllegalArgumentException(
          "replay needs one FILE, but got " + Excerpt.of(options.words()));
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
    try (Spool spool = new Spool()) {
      Summary summary =
          trace.summarize(
              (key, size) -> {
                if (size > largest) {
                  throw new IllegalArgumentException(
                      "a value of " + size + " bytes is over a quarter of the heap; raise --heap");
                }
                spool.add(key, size);
              });
      spool.flush();
      System.out.println(summary);
      System.out.printf(
          Locale.ROOT,
          "Replaying %,d requests of %s through each of three caches.%n",
          summary.requests(),
          trace.file().getFileName());
      Stream<String> spooled =
          Stream.of(REQUESTS, Long.toString(summary.requests()), SPOOL, spool.file.toString());
      new Race(Stream.concat(args.stream(), spooled).toList(), options, race.heapMegabytes())
          .run(Replay.class);
      summary.warning().ifPresent(System.out::println);
    }
  }

  /** Runs one cache, in a JVM of its own. */
  public static void main(String[] args) throws IOException {
    Options options = options(List.of(args));
    long requests = Long.parseLong(options.text(REQUESTS, ""));
    long missNanos = missNanos(options);
    Runner runner = new Runner(options);
    long[] done = {0};
    Spool.read(
        Path.of(options.text(SPOOL, "")),
        requests,
        (key, size) -> {
          runner.serve(
              key,
              missing -> {
                Load.spin(missNanos);
                return new byte[size];
              });
          runner.reached((double) ++done[0] / requests);
        });
  }
}
