package io.refkit.examples.demo;

import static java.util.concurrent.TimeUnit.MICROSECONDS;

import io.refkit.examples.race.Load;
import io.refkit.examples.race.Options;
import io.refkit.examples.race.Race;
import io.refkit.examples.race.Runner;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.CRC32;

/** Serves the running JDK's class files, with skewed popularity, in a heap too small for them. */
public final class Demo {
  private Demo() {}

  private static Options options(List<String> args) {
    return Race.options(args, "--seconds", "--miss");
  }

  private static int missMicros(Options options) {
    return options.number("--miss", 200, 0, 1_000_000);
  }

  private static int seconds(Options options) {
    return options.number("--seconds", 12, 1, 3600);
  }

  /** Runs the demo for every cache. */
  public static void run(List<String> args) throws IOException, InterruptedException {
    Options options = options(args);
    if (!options.words().isEmpty()) {
      throw new IllegalArgumentException("demo takes only options, but got " + options.words());
    }
    Race race = new Race(args, options, 80);
    System.out.printf(
        "Serving this JDK's class files for %d s through each of four caches. A miss takes %d us more, as a query would.%n",
        seconds(options), missMicros(options));
    race.runWithPacking(Demo.class);
  }

  /** Runs one cache, in a JVM of its own. */
  public static void main(String[] args) throws IOException {
    Options options = options(List.of(args));
    FileSystem jrt = FileSystems.getFileSystem(URI.create("jrt:/"));
    List<String> names;
    try (Stream<Path> files = Files.walk(jrt.getPath("/modules"))) {
      names =
          files
              .map(Path::toString)
              .filter(name -> name.endsWith(".class"))
              .sorted()
              .collect(Collectors.toCollection(ArrayList::new));
    }
    Collections.shuffle(names, new Random(1));
    Function<String, byte[]> read =
        name -> {
          try {
            return Files.readAllBytes(jrt.getPath(name));
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        };
    long[] checksums = new long[names.size()];
    long bytes = 0;
    for (int i = 0; i < checksums.length; i++) {
      byte[] file = read.apply(names.get(i));
      checksums[i] = checksum(file);
      bytes += file.length;
    }
    System.out.printf(
        Locale.ROOT,
        "%,d files, %d MB; every answer is checked against its CRC%n",
        names.size(),
        bytes >> 20);

    int seconds = seconds(options);
    long missNanos = MICROSECONDS.toNanos(missMicros(options));
    Function<String, byte[]> load =
        name -> {
          Load.spin(missNanos);
          return read.apply(name);
        };
    SplittableRandom random = new SplittableRandom(1);
    Runner runner = new Runner(options);
    while (runner.seconds() < seconds) {
      int rank = Load.zipf(random, names.size());
      if (checksum(runner.serve(names.get(rank), load)) != checksums[rank]) {
        throw new IllegalStateException("The cache served wrong bytes for " + names.get(rank));
      }
      runner.reached(runner.seconds() / seconds);
    }
  }

  private static long checksum(byte[] bytes) {
    CRC32 crc = new CRC32();
    crc.update(bytes);
    return crc.getValue();
  }
}
