package io.refkit.examples.replay;

import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * Judges a file's layout by its start. The best evidence is the format of an access log, or a
 * header that names the columns. Next come rows of equal width with a number in them. Any other
 * file is a list, unless it may have three or more columns.
 */
final class Detector {
  /** Titles and an export's details may take this many rows above the header. */
  private static final int MAX_PREAMBLE = 30;

  private static final Pattern JSON =
      Pattern.compile(
          "(?is)\\s*[\\[{].*\"(size|bytes)\"\\s*:.*|\\s*\\[?\\s*\\{\\s*\"[^\"]*\"\\s*:.*");
  private static final Pattern TEXT_AFTER_QUOTE = Pattern.compile("(?m)^\"[^\"\n]*\" *[^\",\\s]");
  private static final Pattern SPACED_SIZE = Pattern.compile("\\d{1,3}(,\\d{3})*");

  // Lines such as "New York City,512", "a|b|c 512", and "Doe, Jo,512" or "a,b,c 512".
  private static final Pattern ENDS_WITH_TAB_OR_COMMA =
      Pattern.compile("^[^\t]*\t\\d+$|^[^,]*, ?\\d+$|^\\D*[^\\d\\s],\\d+$");
  private static final Pattern ENDS_WITH_SIZE = Pattern.compile("^[^\\s,]+[ ,]+\\d+$");
  private static final Pattern ENDS_UNLIKE_ITS_COMMAS =
      Pattern.compile("^[^,]*+(, [^,]*+)++,\\d+$|[^,\\s]\\s++\\d[\\d,]*+$");

  private final String start;
  private final Columns columns;
  private final Map<Format, Table> cuts = new EnumMap<>(Format.class);

  Detector(String start, Columns columns) {
    this.start = start;
    this.columns = columns;
  }

  Layout layout() {
    if (columns.keyChoice().equals("line")) {
      return new Layout(withHeader(cut(Format.WHOLE_LINES)), 0, Columns.NONE);
    } else if (JSON.matcher(start).matches()) {
      throw new IllegalArgumentException(
          "it is JSON; save the keys and sizes as CSV, or give "
              + Columns.KEY_OPTION
              + " line if whole lines are the keys");
    } else if (!columns.areChosen()
        && cut(Format.WHOLE_LINES).mostly(row -> AccessLog.isEntry(row.cell(0)))) {
      return new Layout(cut(Format.ACCESS_LOG), 0, listSize());
    }
    Optional<Table> found =
        named(row -> columns.namesKey(row) && columns.namesSize(row))
            .or(() -> named(row -> columns.namesKey(row) || columns.namesSize(row)))
            .or(this::unnamed);
    if (found.isEmpty() && !columns.areChosen()) {
      refuseColumns();
      return list(0);
    }
    Table table = found.orElseGet(this::widest);
    int key = columns.key(table);
    int size = columns.size(table, key);
    boolean spacedList =
        table.format() == Format.SPACES && table.width() == 2 && key == 0 && size == 1;
    return spacedList && table.hasHeader()
        ? list(table.header().line())
        : new Layout(table, key, size);
  }

  /**
   * Refuses a file without a header that reads as well as three columns or more as it does as a
   * list.
   */
  private void refuseColumns() {
    Table list = withHeader(cut(Format.LIST));
    if (list.hasHeader() && columns.namesKey(list.header())) {
      return;
    }
    for (Format format : Format.TABLES) {
      Table table = cut(format);
      if (table.width() > 2
          && !isWithinKeys(format)
          && (table.isRegular() || table.mostly(Detector::hasInnerData))) {
        throw Columns.unclearKey(table);
      }
    }
  }

  private static boolean hasInnerData(Row row) {
    return Table.isData(new Row(row.line(), row.cells().subList(0, row.width() - 1)));
  }

  /** Tells whether something other than a format's separator sets the size off from the rest. */
  private boolean isWithinKeys(Format format) {
    Table lines = cut(Format.WHOLE_LINES);
    Pattern ending =
        switch (format) {
          case SPACES -> ENDS_WITH_TAB_OR_COMMA;
          case COMMAS -> ENDS_UNLIKE_ITS_COMMAS;
          default -> ENDS_WITH_SIZE;
        };
    return lines.mostly(row -> ending.matcher(row.cell(0)).find());
  }

  private int listSize() {
    return columns.sizeChoice().equals("none") ? Columns.NONE : 1;
  }

  private Table cut(Format format) {
    return cuts.computeIfAbsent(format, any -> Table.of(format, start));
  }

  private Optional<Table> named(Predicate<Row> names) {
    for (Format format : Format.TABLES) {
      Table all = cut(format);
      for (int i = 0; i < Math.min(MAX_PREAMBLE, all.rows().size()); i++) {
        Row row = all.rows().get(i);
        if (row.width() > 1 && names.test(row) && isHeader(all.under(i))) {
          return Optional.of(all.under(i));
        }
      }
    }
    return Optional.empty();
  }

  /** A title or a key may have a column's name in it too, but then the rows below do not fit. */
  private boolean isHeader(Table table) {
    Row header = table.header();
    boolean both = columns.namesKey(header) && columns.namesSize(header);
    if (table.format() == Format.SPACES) {
      return !Table.isData(header)
          && !header.cell(0).equals("#")
          && ((both && header.width() == 2)
              || (table.mostly(row -> row.width() == header.width())
                  && table.mostly(Table::isData)));
    }
    return both
        || (!Table.isData(header)
            && table.mostly(row -> row.width() == header.width())
            && (Table.isData(table.rows().get(0)) || !table.mostly(Table::isData)));
  }

  private Optional<Table> unnamed() {
    for (Format format : Format.TABLES) {
      Table all = cut(format);
      int width = all.width();
      Predicate<Row> data = row -> row.width() == width && Table.isData(row);
      if (width < 2 || !all.mostly(data) || (format == Format.SPACES && !columns.areChosen())) {
        continue;
      }
      int above =
          IntStream.range(0, all.rows().size())
                  .filter(i -> data.test(all.rows().get(i)))
                  .findFirst()
                  .orElse(0)
              - 1;
      Table table = above >= 0 && above < MAX_PREAMBLE ? fromData(all, above) : all;
      return isList(table) ? Optional.empty() : Optional.of(table);
    }
    return Optional.empty();
  }

  /** Leaves out what is above the data, if that ends in a header or is a title. */
  private static Table fromData(Table all, int above) {
    Row last = all.rows().get(above);
    Table table = all.under(above);
    if (last.width() == all.width()) {
      return table;
    }
    boolean title =
        last.cell(0).equals("sep=")
            || last.cell(0).startsWith("#")
            || table.rows().get(0).line() > last.line() + 1;
    return title ? new Table(all.format(), new Row(last.line(), List.of()), table.rows()) : all;
  }

  /** Tells a list from a table where keys have separators in them, or only some have sizes. */
  private boolean isList(Table table) {
    int last = table.width() - 1;
    if (columns.areChosen() || (table.format() != Format.COMMAS && table.format() != Format.TABS)) {
      return false;
    } else if (table.format() == Format.COMMAS
        && table.mostly(row -> row.cell(last).matches(".+\\s\\d+"))) {
      return true;
    } else if (!table.hasNumbers(last)) {
      return false;
    } else if (last > 1) {
      return !table.hasHeader()
          && IntStream.range(0, last).noneMatch(i -> table.hasNumbers(i) || table.hasTimes(i));
    }
    return !table.hasHeader()
        && (table.rows().stream().anyMatch(row -> row.width() != 2)
            || TEXT_AFTER_QUOTE.matcher(start).find());
  }

  private Table widest() {
    return Format.TABLES.stream()
        .map(this::cut)
        .filter(table -> table.width() > 1)
        .findFirst()
        .orElseGet(() -> withHeader(cut(Format.WHOLE_LINES)));
  }

  private Layout list(long headerLine) {
    Table table = below(cut(Format.LIST), headerLine);
    Table spaced = below(cut(Format.SPACED_LIST), headerLine);
    // Commas that did not make a table of the file may be those of thousands.
    if (spaced.rows().stream()
            .allMatch(row -> row.width() == 2 && SPACED_SIZE.matcher(row.cell(1)).matches())
        && spaced.values(1).stream().anyMatch(size -> size.contains(","))) {
      table = spaced;
    }
    List<Row> rows = cut(Format.LIST).rows();
    // Separators that never lead to a number are part of the keys, as in a list of titles.
    if (headerLine == 0
        && rows.stream()
            .noneMatch(row -> row.width() > 1 && Sizes.isNumber(row.cell(row.width() - 1)))
        && rows.stream().skip(1).filter(row -> row.width() > 1).count() > 1) {
      return new Layout(withHeader(cut(Format.WHOLE_LINES)), 0, Columns.NONE);
    }
    return new Layout(table, 0, listSize());
  }

  private Table below(Table list, long headerLine) {
    for (int i = 0; i < list.rows().size(); i++) {
      if (list.rows().get(i).line() == headerLine) {
        return list.under(i);
      }
    }
    return withHeader(list);
  }

  /**
   * Finds the header of a list: a name set off from a title, or else a first row unlike the rest.
   */
  private Table withHeader(Table list) {
    List<Row> rows = list.rows();
    for (int i = 1; i < Math.min(MAX_PREAMBLE, rows.size()); i++) {
      Row row = rows.get(i);
      if (row.width() == 1 && columns.namesKey(row) && row.line() > rows.get(i - 1).line() + 1) {
        return list.under(i);
      }
    }
    if (rows.isEmpty()) {
      return list;
    }
    Row first = rows.get(0);
    List<Row> rest = rows.subList(1, rows.size());
    Predicate<Row> numbered = row -> Sizes.isNumber(row.cell(0));
    boolean header =
        first.width() > 1
            ? !first.cell(first.width() - 1).matches(".*\\d.*") && !numbered.test(first)
            : first.cell(0).startsWith("#")
                || columns.namesKey(first)
                || columns.namesSize(first)
                || (!numbered.test(first) && rest.size() > 1 && rest.stream().allMatch(numbered));
    return header ? list.under(0) : list;
  }
}
