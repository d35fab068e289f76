package io.refkit.benchmarks.report;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.regex.Pattern;

/** The machine's processor time so far, and the part of it that a hypervisor gave to others. */
record ProcessorTime(long total, long stolen) {
  private static final Path COUNTERS = Path.of("/proc/stat");

  /** Reads Linux's counters. Elsewhere, no time ever counts as stolen. */
  static ProcessorTime now() {
    try {
      return Files.isReadable(COUNTERS)
          ? parse(Files.readAllLines(COUNTERS).get(0))
          : new ProcessorTime(0, 0);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The line has a label and then eight kinds of time, of which the last is the stolen. */
  static ProcessorTime parse(String line) {
    long[] ticks =
        Pattern.compile(" +")
            .splitAsStream(line)
            .skip(1)
            .limit(8)
            .mapToLong(Long::parseLong)
            .toArray();
    return new ProcessorTime(Arrays.stream(ticks).sum(), ticks.length == 8 ? ticks[7] : 0);
  }

  double shareStolenSince(ProcessorTime start) {
    return (double) (stolen - start.stolen) / Math.max(1, total - start.total);
  }
}
