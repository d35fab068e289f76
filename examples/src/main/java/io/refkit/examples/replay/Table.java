package io.refkit.examples.replay;

import de.siegmar.fastcsv.reader.CsvParseException;
import io.refkit.examples.race.Excerpt;
import java.io.StringReader;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * The start of a file, cut in one way.
 *
 * @param header the names of the columns; if there are none, an empty row above the data
 */
record Table(Format format, Row header, List<Row> rows) {
  private static final Pattern TIME =
      Pattern.compile("[\\d/.T -]*\\d:\\d\\d\\b.*|\\d{4}-\\d\\d-\\d\\d");
  private static final Pattern WITH_UNIT = Pattern.compile("(?i)\\d[\\d.,]* ?([kmg]i?b|b|bytes?)");

  /** Cuts text as far as the format can. */
  static Table of(Format format, String text) {
    List<Row> rows = new ArrayList<>();
    try {
      format.rows(new StringReader(text)).forEachOrdered(rows::add);
    } catch (CsvParseException ignored) {
      // If this format is chosen all the same, the reading proper reports the fault.
    }
    return new Table(format, new Row(0, List.of()), rows);
  }

  /** Returns the table that has one of these rows as its header. */
  Table under(int row) {
    return new Table(format, rows.get(row), rows.subList(row + 1, rows.size()));
  }

  boolean hasHeader() {
    return header.width() > 0;
  }

  /** Returns the number of columns, which without a header is that of the median row. */
  int width() {
    return hasHeader()
        ? header.width()
        : rows.stream()
            .mapToInt(Row::width)
            .sorted()
            .skip(Math.max(0, rows.size() - 1) / 2)
            .findFirst()
            .orElse(0);
  }

  /** Returns the columns that have a name or a value. */
  List<Integer> columns() {
    return IntStream.range(0, width())
        .filter(i -> !header.cell(i).isEmpty() || !values(i).stream().allMatch(String::isEmpty))
        .boxed()
        .toList();
  }

  List<String> values(int column) {
    return rows.stream().map(row -> row.cell(column)).toList();
  }

  /** Tells whether at least half of the rows pass a test. */
  boolean mostly(Predicate<Row> test) {
    return !rows.isEmpty() && 2 * rows.stream().filter(test).count() >= rows.size();
  }

  /** Tells whether two rows in three have the table's width. */
  boolean isRegular() {
    int width = width();
    return 3 * rows.stream().filter(row -> row.width() == width).count() >= 2L * rows.size();
  }

  boolean hasNumbers(int column) {
    return mostly(row -> isQuantity(row.cell(column)));
  }

  boolean hasTimes(int column) {
    return mostly(row -> TIME.matcher(row.cell(column)).matches());
  }

  /** Tells whether a row has a number or a time, as a title or a header would not. */
  static boolean isData(Row row) {
    return row.cells().stream().anyMatch(cell -> isQuantity(cell) || TIME.matcher(cell).matches());
  }

  private static boolean isQuantity(String cell) {
    return Sizes.isNumber(cell) || WITH_UNIT.matcher(cell).matches();
  }

  /** Returns a column's number, and its name if it has one. */
  String describe(int column) {
    return (column + 1)
        + (header.cell(column).isEmpty()
            ? ""
            : " \"" + Excerpt.of(header.cell(column), Columns.MAX_CELL) + "\"");
  }
}
