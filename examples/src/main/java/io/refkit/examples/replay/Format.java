package io.refkit.examples.replay;

import de.siegmar.fastcsv.reader.CsvReader;
import de.siegmar.fastcsv.reader.CsvRecord;
import de.siegmar.fastcsv.reader.FieldMismatchStrategy;
import java.io.BufferedReader;
import java.io.Reader;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** The ways to cut text into cells. */
enum Format {
  TABS('\t', "tab"),
  SEMICOLONS(';', "semicolon"),
  BARS('|', "bar"),
  COMMAS(',', "comma"),
  SPACES(' ', "space"),
  /** A key of any text, and then perhaps a size. */
  LIST(' ', "the last space, tab or comma of a line"),
  /** A list whose sizes have commas in them. */
  SPACED_LIST(' ', "the last space or tab of a line"),
  WHOLE_LINES(' ', "none"),
  ACCESS_LOG(' ', "a web server's access log");

  /** Keys and numbers often have the later separators in them, so those are tried last. */
  static final List<Format> TABLES = List.of(TABS, SEMICOLONS, BARS, COMMAS, SPACES);

  /** A quote that is never closed would otherwise take in the rest of the file. */
  private static final int MAX_RECORD = 1 << 20;

  final char separator;
  final String label;

  Format(char separator, String label) {
    this.separator = separator;
    this.label = label;
  }

  /** Streams the rows that are not filler. */
  Stream<Row> rows(Reader text) {
    long[] number = {0};
    Stream<Row> rows =
        TABLES.contains(this)
            ? CsvReader.builder()
                .fieldSeparator(separator)
                .extraFieldStrategy(FieldMismatchStrategy.IGNORE)
                .missingFieldStrategy(FieldMismatchStrategy.IGNORE)
                .trimWhitespacesAroundQuotes(!Character.isWhitespace(separator))
                .allowUnclosedQuote(false)
                .maxBufferSize(MAX_RECORD)
                .ofCsvRecord(text)
                .stream()
                .map(this::row)
            : new BufferedReader(text).lines().map(line -> new Row(++number[0], cut(line.strip())));
    return rows.filter(row -> !row.isFiller());
  }

  private Row row(CsvRecord record) {
    List<String> cells = new ArrayList<>(record.getFieldCount());
    for (String field : record.getFields()) {
      if (this != SPACES || !field.isEmpty()) {
        cells.add(field.strip());
      }
    }
    return new Row(record.getStartingLineNumber(), cells);
  }

  /** Cuts at the last separator outside quotes, and at the others if the key has a number. */
  private List<String> cut(String line) {
    if (this == ACCESS_LOG) {
      return AccessLog.cells(line);
    }
    String separators = this == LIST ? " \t," : this == SPACED_LIST ? " \t" : "";
    int quoted = line.startsWith("\"") ? line.replace("\"\"", "__").indexOf('"', 1) + 1 : 0;
    int end = line.length();
    if (line.endsWith("\"") && end > quoted) {
      int opening = line.lastIndexOf('"', end - 2);
      end = opening > 0 && Sizes.isNumber(unquote(line.substring(opening))) ? opening : end;
    }
    while (end > quoted && separators.indexOf(line.charAt(end - 1)) < 0) {
      end--;
    }
    if (end <= quoted) {
      return List.of(unquote(line));
    }
    String key = line.substring(0, end).stripTrailing();
    String size = unquote(line.substring(end));
    String between = " ";
    if (line.substring(key.length(), end).contains("\t")) {
      between = "\t";
    } else if (key.endsWith(",")) {
      between = ",";
      key = key.substring(0, key.length() - 1).stripTrailing();
    }
    if (quoted == 0 && key.contains(between)) {
      List<String> parts = new ArrayList<>(List.of(key.split(between, -1)));
      if (parts.stream().anyMatch(Sizes::isNumber)) {
        parts.add(size);
        return parts;
      }
    }
    return List.of(unquote(key), size);
  }

  private static String unquote(String field) {
    return field.length() > 1 && field.startsWith("\"") && field.endsWith("\"")
        ? field.substring(1, field.length() - 1)
        : field;
  }
}
