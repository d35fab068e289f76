package io.refkit.examples.replay;

import java.util.List;

/** Where a file has its requests, and how a row gives a key and a size. */
final class Layout {
  final Format format;
  final Row header;

  private final int key;
  private final int size;
  private final int width;
  private final Sizes sizes;
  private final String columns;

  Layout(Table table, int key, int size) {
    boolean list = !Format.TABLES.contains(table.format());
    this.format = table.format();
    this.header = table.header();
    this.key = key;
    this.size = size;
    this.width = list ? 2 : table.width();
    this.sizes = Sizes.of(table.values(size), format);
    if (format == Format.WHOLE_LINES) {
      columns = "each whole line is a key";
    } else if (list) {
      columns = size == Columns.NONE ? "key" : "key, then size if there is one";
    } else {
      columns =
          "key in %s, %s"
              .formatted(
                  table.describe(key),
                  size == Columns.NONE ? "no size" : "size in " + table.describe(size));
    }
  }

  /** Tells whether a row is a title or the header, which files that were joined repeat. */
  boolean isHeading(Row row) {
    return row.line() <= header.line()
        || (header.width() > 1 && row.cells().equals(header.cells()));
  }

  /** Returns a row whose cells fit the columns. */
  Row fit(Row row) {
    if (row.width() <= width) {
      return row;
    }
    List<String> start = row.cells().subList(0, row.width() - 1);
    if (isKeyThenSize() && start.stream().noneMatch(Sizes::isNumber)) {
      String joined = String.join(String.valueOf(format.separator), start);
      return new Row(row.line(), List.of(joined, row.cell(start.size())));
    }
    throw new IllegalArgumentException(
        "it has more than %s fields; if a key or a size has a separator in it, put it in double quotes"
            .formatted(width == 2 ? "two" : width));
  }

  private boolean isKeyThenSize() {
    return width == 2 && key == 0 && size == 1;
  }

  String key(Row row) {
    if (row.cell(key).isEmpty()) {
      throw new IllegalArgumentException("the key is empty");
    }
    return row.cell(key);
  }

  /** Tells whether a row must have a size. One that is only a key need not. */
  boolean isSized(Row row) {
    return size != Columns.NONE && !(isKeyThenSize() && row.width() == 1);
  }

  int size(Row row) {
    return sizes.parse(row.cell(size));
  }

  String columns() {
    return columns;
  }
}
