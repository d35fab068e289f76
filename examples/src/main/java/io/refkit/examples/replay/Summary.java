package io.refkit.examples.replay;

import io.refkit.examples.race.Excerpt;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Optional;

/** How a trace was read, for its owner to check. */
final class Summary {
  /** A key column that has a time or a row number in it gives more distinct keys than this. */
  private static final double NEARLY_ALL = 0.9;

  private final Path file;
  private final Layout layout;
  private final LastSizes keys;

  private long requests;
  private long bytes;
  private long unsized;
  private long leftOut;
  private String first = "";
  private String firstUnsized = "";
  private String firstLeftOut = "";
  private String totals = "";

  Summary(Path file, Layout layout, LastSizes keys) {
    this.file = file;
    this.layout = layout;
    this.keys = keys;
  }

  void add(long line, String key, int size, boolean sized) {
    if (requests++ == 0) {
      first = format("\"%s\" of %,d bytes, in line %,d", Excerpt.of(key), size, line);
    }
    if (!sized && unsized++ == 0) {
      firstUnsized = format("from line %,d on; each counts as %,d bytes", line, size);
    }
    bytes += size;
  }

  void skipTotals(long line) {
    totals = format("  left out: the totals in line %,d%n", line);
  }

  /** Counts a line of an access log that has no request. */
  void leaveOut(Row row) {
    if (leftOut++ == 0) {
      firstLeftOut = format("the first is line %,d: %s", row.line(), Excerpt.of(row.cell(0)));
    }
  }

  long requests() {
    return requests;
  }

  long bytes() {
    return bytes;
  }

  int distinctKeys() {
    return keys.count();
  }

  /** Returns a warning if so few keys repeat that the wrong column may have been read. */
  Optional<String> warning() {
    return distinctKeys() < NEARLY_ALL * requests
        ? Optional.empty()
        : Optional.of(
            format(
                "%s The key column may be wrong: see %s.",
                distinctKeys() == requests
                    ? "No key repeats, so no cache can hit."
                    : format(
                        "Nearly every key is distinct, so no hit rate can exceed %.3f.",
                        1 - (double) distinctKeys() / requests),
                Columns.KEY_OPTION));
  }

  @Override
  public String toString() {
    Row header = layout.header;
    return format("Read %s%n", file.getFileName())
        + format(
            "  %s: %s%n",
            layout.format == Format.ACCESS_LOG ? "format" : "separator", layout.format.label)
        + format("  columns: %s%n", layout.columns())
        + format(
            "  header: %s%n",
            header.width() == 0 ? "none" : Excerpt.of(header.cells()) + " in line " + header.line())
        + format("  first request: %s%n", first)
        + totals
        + (leftOut == 0
            ? ""
            : format("  lines without a request, left out: %,d; %s%n", leftOut, firstLeftOut))
        + (unsized == 0
            ? ""
            : format("  requests without a size: %,d, %s%n", unsized, firstUnsized))
        + format(
            "  %,d requests, %,d distinct keys, %,d bytes in all%n",
            requests, distinctKeys(), bytes)
        + format("  %,d distinct bytes, counting each key at its last size", keys.sum())
        + warning().map(text -> format("%n  %s", text)).orElse("");
  }

  @SuppressWarnings("AnnotateFormatMethod") // the annotation is no dependency of this module
  private static String format(String format, Object... args) {
    return String.format(Locale.ROOT, format, args);
  }
}
