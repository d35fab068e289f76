package io.refkit.examples.replay;

import java.io.EOFException;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ObjIntConsumer;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A file of requests, each a line with a key and perhaps a size.
 *
 * @param file the file
 * @param defaultSize the size where a line gives none
 */
public record Trace(Path file, int defaultSize) {
  /** The layout is judged by this many lines. */
  private static final int SNIFFED = 1000;

  private static final Pattern NUMBER = Pattern.compile("[-+]?\\d+(\\.\\d+)?");
  private static final Pattern HEADER = Pattern.compile("(?i)#.*|\"?(key|id|name|url|object)s?\"?");

  /** A line cut at its last separator outside quotes; the last field is null if there is none. */
  private record Fields(String first, char separator, @Nullable String last) {
    static Fields of(String line) {
      int end = line.length();
      int quoted = line.startsWith("\"") && line.indexOf('"', 1) > 0 ? closingQuote(line) : 0;
      while (end > quoted && " \t,".indexOf(line.charAt(end - 1)) < 0) {
        end--;
      }
      if (end <= quoted) {
        return new Fields(line, ' ', null);
      }
      String first = line.substring(0, end);
      String bare = first.stripTrailing();
      char separator =
          first.indexOf('\t', bare.length()) >= 0 ? '\t' : bare.endsWith(",") ? ',' : ' ';
      return new Fields(
          separator == ',' ? bare.substring(0, bare.length() - 1).stripTrailing() : bare,
          separator,
          unquote(line.substring(end)));
    }

    private static int closingQuote(String line) {
      return line.replace("\"\"", "__").indexOf('"', 1) + 1;
    }

    boolean isSized() {
      return last != null && NUMBER.matcher(last).matches();
    }
  }

  /**
   * Streams the requests, and returns their number.
   *
   * @throws IllegalArgumentException with the line's number and the cause, if the file is bad
   */
  public long read(ObjIntConsumer<String> requests) {
    if (!Files.isRegularFile(file)) {
      throw new IllegalArgumentException(
          file + (Files.exists(file) ? " is not a regular file" : " does not exist"));
    }
    List<Fields> start = sniff();
    List<Fields> rest = start.subList(Math.min(1, start.size()), start.size());
    // Separators that never lead to a number are part of the keys, as in a list of titles.
    boolean wholeLines =
        start.stream().noneMatch(Fields::isSized)
            && rest.stream().filter(fields -> fields.last != null).count() > 1;
    boolean header = !start.isEmpty() && isHeader(start.get(0), rest, wholeLines);
    long number = 1;
    long count = 0;
    try (Lines lines = new Lines(file)) {
      for (String line; (line = lines.next()) != null; number++) {
        if (!line.isBlank() && header) {
          header = false;
        } else if (!line.isBlank()) {
          parse(
              wholeLines ? new Fields(line.strip(), ' ', null) : Fields.of(line.strip()), requests);
          count++;
        }
      }
    } catch (IOException | IllegalArgumentException e) {
      String cause =
          e instanceof EOFException
              ? "the compressed data is cut short"
              : e instanceof AccessDeniedException ? "reading is not permitted" : e.getMessage();
      throw new IllegalArgumentException(file + ", line " + number + ": " + cause, e);
    }
    if (count == 0) {
      throw new IllegalArgumentException(file + " holds no request");
    }
    return count;
  }

  private List<Fields> sniff() {
    List<Fields> start = new ArrayList<>();
    try (Lines lines = new Lines(file)) {
      for (String line; start.size() < SNIFFED && (line = lines.next()) != null; ) {
        if (!line.isBlank()) {
          start.add(Fields.of(line.strip()));
        }
      }
    } catch (IOException ignored) {
      // The reading proper meets the same fault, and knows its line.
    }
    return start;
  }

  private static boolean isHeader(Fields line, List<Fields> rest, boolean wholeLines) {
    if (line.last != null && !wholeLines) {
      return !line.last.matches(".*\\d.*|") && !NUMBER.matcher(line.first).matches();
    }
    Predicate<Fields> numeric = fields -> NUMBER.matcher(fields.first).matches();
    return HEADER.matcher(line.first).matches()
        || (!numeric.test(line) && rest.size() > 1 && rest.stream().allMatch(numeric));
  }

  private void parse(Fields fields, ObjIntConsumer<String> requests) {
    String key = unquote(fields.first);
    String size = fields.last;
    if (key.isEmpty()) {
      throw new IllegalArgumentException("the key is empty");
    } else if (size == null) {
      requests.accept(key, defaultSize);
      return;
    } else if (!size.matches("\\d{1,10}") || Long.parseLong(size) > Integer.MAX_VALUE) {
      throw new IllegalArgumentException(
          "the size \"" + size + "\" is not a whole number from 0 to " + Integer.MAX_VALUE);
    } else if (key.equals(fields.first)
        && key.indexOf(fields.separator) >= 0
        && Stream.of(key.split(String.valueOf(fields.separator), -1))
            .anyMatch(NUMBER.asMatchPredicate())) {
      throw new IllegalArgumentException(
          "it has more than two fields; if they are one key, put that in double quotes");
    }
    requests.accept(key, Integer.parseInt(size));
  }

  private static String unquote(String field) {
    return field.length() > 1 && field.startsWith("\"") && field.endsWith("\"")
        ? field.substring(1, field.length() - 1)
        : field;
  }
}
