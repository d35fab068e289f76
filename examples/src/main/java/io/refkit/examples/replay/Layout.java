package io.refkit.examples.replay;

import java.util.List;

/** Where a file has its requests, and how a row gives a key and a size. */
final class Layout {
  final Format format;
  final Row header;

  private final int key;
  private final int size;
  private final int width;
  private final boolean omitsSizes;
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
    this.omitsSizes = format == Format.ACCESS_LOG || table.values(size).contains(Sizes.OMITTED);
    if (format == Format.ACCESS_LOG) {
      columns =
          "the key is the request's target"
              + (size == Columns.NONE ? "" : ", the size is the response's");
    } else if (format == Format.WHOLE_LINES) {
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

  /** Tells whether a row is a line of an access log that has no request. */
  boolean lacksRequest(Row row) {
    return format == Format.ACCESS_LOG && row.width() == 1;
  }

  /** Tells whether sizes are likely to be omitted, so that each key's last must be kept. */
  boolean omitsSizes() {
    return omitsSizes;
  }

  /** Returns a row whose cells fit the columns. */
  Row fit(Row row) {
    // In a log whose columns were given by number, free text may follow them.
    if (row.width() <= width || (format == Format.SPACES && header.width() == 0 && width > 2)) {
      return row;
    }
    List<String> start = row.cells().subList(0, row.width() - 1);
    if (isKeyThenSize() && start.stream().noneMatch(Sizes::isNumber)) {
      String joined = String.join(String.valueOf(format.separator), start);
      return new Row(row.line(), List.of(joined, row.cell(start.size())));
    }
    throw new IllegalArgumentException(
        "it has more than %s fields; %s"
            .formatted(
                width == 2 ? "two" : width,
                header.width() > 0
                    ? "a field that contains the separator must be quoted, or else "
                        + Columns.ADVICE
                    : Columns.ADVICE));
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

  boolean isSizeOmitted(Row row) {
    return isSized(row) && row.cell(size).equals(Sizes.OMITTED);
  }

  int size(Row row) {
    try {
      return sizes.parse(row.cell(size));
    } catch (IllegalArgumentException e) {
      throw Format.TABLES.contains(format) && header.width() > 0
          ? e
          : new IllegalArgumentException(
              e.getMessage() + ". If it is no size, " + Columns.ADVICE, e);
    }
  }

  String columns() {
    return columns;
  }
}
