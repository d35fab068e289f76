package io.refkit.examples.replay;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.Locale;

/** How a trace was read, for its owner to check. */
final class Summary {
  private final Path file;
  private final Layout layout;
  private final boolean countsKeys;

  /**
   * The keys' hashes, since a long trace's keys may not fit the heap. Repeats go when it is full.
   */
  private long[] hashes = new long[1024];

  private int hashCount;
  private long requests;
  private long bytes;
  private long unsized;
  private String first = "";
  private String firstUnsized = "";
  private String totals = "";

  Summary(Path file, Layout layout, boolean countsKeys) {
    this.file = file;
    this.layout = layout;
    this.countsKeys = countsKeys;
  }

  void add(long line, String key, int size, boolean sized) {
    if (requests++ == 0) {
      first = format("\"%s\" of %,d bytes, in line %,d", key, size, line);
    }
    if (!sized && unsized++ == 0) {
      firstUnsized = format("from line %,d on; each counts as %,d bytes", line, size);
    }
    bytes += size;
    if (countsKeys) {
      if (hashCount == hashes.length && distinctKeys() > hashes.length / 2) {
        hashes = Arrays.copyOf(hashes, 2 * hashes.length);
      }
      hashes[hashCount++] = hash(key);
    }
  }

  void skipTotals(long line) {
    totals = format("  left out: the totals in line %,d%n", line);
  }

  private static long hash(String key) {
    long hash = key.length();
    for (int i = 0; i < key.length(); i++) {
      hash = Long.rotateLeft((hash + key.charAt(i)) * 0x9E3779B97F4A7C15L, 29);
    }
    return hash;
  }

  long requests() {
    return requests;
  }

  long bytes() {
    return bytes;
  }

  int distinctKeys() {
    Arrays.sort(hashes, 0, hashCount);
    int distinct = 0;
    for (int i = 0; i < hashCount; i++) {
      if (distinct == 0 || hashes[i] != hashes[distinct - 1]) {
        hashes[distinct++] = hashes[i];
      }
    }
    hashCount = distinct;
    return distinct;
  }

  @Override
  public String toString() {
    Row header = layout.header;
    return format("Read %s%n", file.getFileName())
        + format("  separator: %s%n", layout.format.label)
        + format("  columns: %s%n", layout.columns())
        + format(
            "  header: %s%n",
            header.width() == 0 ? "none" : header.cells() + " in line " + header.line())
        + format("  first request: %s%n", first)
        + totals
        + (unsized == 0
            ? ""
            : format("  requests without a size: %,d, %s%n", unsized, firstUnsized))
        + format(
            "  %,d requests, %,d distinct keys, %,d bytes in all", requests, distinctKeys(), bytes)
        + (distinctKeys() < requests
            ? ""
            : format("%n  No key repeats, so no cache can hit. See %s.", Columns.KEY_OPTION));
  }

  @SuppressWarnings("AnnotateFormatMethod") // the annotation is no dependency of this module
  private static String format(String format, Object... args) {
    return String.format(Locale.ROOT, format, args);
  }
}
