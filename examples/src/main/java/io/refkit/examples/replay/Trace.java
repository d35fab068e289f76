package io.refkit.examples.replay;

import de.siegmar.fastcsv.reader.CsvParseException;
import io.refkit.examples.race.Excerpt;
import java.io.EOFException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.ObjIntConsumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A file of requests, each a row with a key and perhaps a size, or a line of an access log.
 *
 * @param file the file
 * @param defaultSize the size where a row gives none
 * @param keyColumn the name or number of the keys' column, "line", or nothing to have it found
 * @param sizeColumn the name or number of the sizes' column, "none", or nothing to have it found
 */
public record Trace(Path file, int defaultSize, String keyColumn, String sizeColumn) {
  /** The layout is judged by this many lines. */
  private static final int SAMPLE_LINES = 1000;

  private static final Pattern TOTALS =
      Pattern.compile("(?i)((grand )?totals?|sum|summe|gesamt)?:?");

  /** A trace whose columns are to be found. */
  public Trace(Path file, int defaultSize) {
    this(file, defaultSize, "", "");
  }

  /**
   * Streams the requests, and returns their number.
   *
   * @throws IllegalArgumentException with the line's number and the cause, if the file is bad
   */
  public long read(ObjIntConsumer<String> requests) {
    return scan(requests, false).requests();
  }

  /** Streams the requests like {@link #read}, and also counts their keys. */
  Summary summarize(ObjIntConsumer<String> requests) {
    return scan(requests, true);
  }

  private Summary scan(ObjIntConsumer<String> requests, boolean countKeys) {
    Layout layout = detect();
    LastSizes keys = new LastSizes();
    Summary summary = new Summary(file, layout, keys);
    LastSizes tracked = countKeys || layout.omitsSizes() ? keys : null;
    long[] done = {0};
    try (Lines lines = new Lines(file)) {
      try {
        layout
            .format
            .rows(lines)
            .forEachOrdered(
                row -> {
                  done[0] = row.line();
                  if (layout.lacksRequest(row)) {
                    summary.leaveOut(row);
                  } else if (!layout.isHeading(row)) {
                    serve(layout, layout.fit(row), summary, tracked, requests);
                  }
                });
      } catch (IllegalArgumentException e) {
        throw fault(done[0], e);
      } catch (UncheckedIOException | CsvParseException e) {
        throw root(e) instanceof IOException cause
            ? fault(lines.number(), cause)
            : fault(done[0] + 1, e);
      }
    } catch (IOException e) {
      throw fault(1, e);
    }
    if (summary.requests() == 0) {
      throw new IllegalArgumentException(file + " holds no request");
    }
    return summary;
  }

  private void serve(
      Layout layout,
      Row row,
      Summary summary,
      @Nullable LastSizes keys,
      ObjIntConsumer<String> requests) {
    boolean sized = layout.isSized(row);
    int size;
    if (keys != null && layout.isSizeOmitted(row)) {
      size = keys.get(layout.key(row));
      sized = size != LastSizes.UNKNOWN;
      size = sized ? size : defaultSize;
    } else {
      size = sized ? layout.size(row) : defaultSize;
    }
    if (sized
        && size == summary.bytes()
        && summary.requests() > 1
        && row.cells().stream()
            .allMatch(cell -> TOTALS.matcher(cell).matches() || Sizes.isNumber(cell))
        && !row.cells().stream().allMatch(Sizes::isNumber)) {
      summary.skipTotals(row.line());
      return;
    }
    String key = layout.key(row);
    if (keys != null) {
      keys.put(key, size);
    }
    summary.add(row.line(), key, size, sized);
    requests.accept(key, size);
  }

  private Layout detect() {
    if (!Files.isRegularFile(file)) {
      throw new IllegalArgumentException(
          Excerpt.of(file) + (Files.exists(file) ? " is not a regular file" : " does not exist"));
    }
    StringBuilder start = new StringBuilder();
    long number = 1;
    try (Lines lines = new Lines(file)) {
      for (String line; number <= SAMPLE_LINES && (line = lines.next()) != null; number++) {
        start.append(line).append('\n');
      }
    } catch (IOException e) {
      throw fault(number, e);
    }
    try {
      return new Detector(start.toString(), new Columns(keyColumn, sizeColumn)).layout();
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(file + ": " + e.getMessage(), e);
    }
  }

  private static Throwable root(Throwable failure) {
    return failure.getCause() == null ? failure : root(failure.getCause());
  }

  private IllegalArgumentException fault(long line, Exception e) {
    String cause = e.getMessage();
    if (e instanceof EOFException) {
      cause = "the compressed data is cut short";
    } else if (e instanceof AccessDeniedException) {
      cause = "reading is not permitted";
    } else if (e instanceof CsvParseException) {
      cause = "a double quote is not closed, or text follows it; inside quotes, write one twice";
    }
    return new IllegalArgumentException(file + ", line " + line + ": " + cause, e);
  }
}
