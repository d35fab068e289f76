package io.refkit.examples.replay;

import io.refkit.examples.race.Excerpt;
import java.math.BigDecimal;
import java.text.Normalizer;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads sizes as spreadsheets write them. A size is whole, so 1.137 and 1,137 are both 1137. Only
 * 2.000 and 2,000 could be either of two numbers, and the rest of their column decides.
 *
 * @param groupMarks which of the point and the comma are known to separate thousands
 */
record Sizes(String groupMarks) {
  /** Stands for the size that the key last had. */
  static final String OMITTED = "-";

  private static final Pattern DECIMAL =
      Pattern.compile("[-+]?\\d+([.,]\\d+)?([eE][-+]?\\d{1,2})?");
  private static final Pattern GROUPED =
      Pattern.compile(
          "(?<whole>[1-9]\\d{0,2}(?<mark>[., '’])(\\d{2,3}\\k<mark>){0,9}\\d{3})((?!\\k<mark>)[.,](?<part>\\d+))?");
  private static final Pattern AMBIGUOUS = Pattern.compile("[1-9]\\d{0,2}[.,]000");

  /** Learns the marks from some cells of a column. */
  static Sizes of(List<String> cells, Format format) {
    // Semicolons are the separator where the comma is the decimal mark.
    StringBuilder marks = new StringBuilder(format == Format.SEMICOLONS ? "" : ",");
    for (String cell : cells) {
      Matcher grouped = GROUPED.matcher(cell);
      if (grouped.matches() && !AMBIGUOUS.matcher(cell).matches()) {
        marks.append(grouped.group("mark"));
      }
    }
    return new Sizes(marks.toString());
  }

  static boolean isNumber(String cell) {
    String text = Normalizer.normalize(cell, Normalizer.Form.NFKC);
    return DECIMAL.matcher(text).matches() || GROUPED.matcher(text).matches();
  }

  /** Returns the bytes that a cell states. */
  int parse(String cell) {
    BigDecimal size;
    try {
      size = BigDecimal.valueOf(Long.parseLong(cell));
    } catch (NumberFormatException formatted) {
      size = parseFormatted(cell);
    }
    try {
      if (size.signum() >= 0) {
        return size.intValueExact();
      }
    } catch (ArithmeticException fractionOrOverflow) {
      throw notWhole(cell);
    }
    throw notWhole(cell);
  }

  private BigDecimal parseFormatted(String cell) {
    String text = Normalizer.normalize(cell, Normalizer.Form.NFKC);
    Matcher grouped = GROUPED.matcher(text);
    if (grouped.matches()) {
      String digits = grouped.group("whole").replace(grouped.group("mark"), "");
      if (AMBIGUOUS.matcher(text).matches() && !groupMarks.contains(grouped.group("mark"))) {
        throw new IllegalArgumentException(
            "the size \"%s\" may be %d or %s; save the sizes as plain digits"
                .formatted(cell, Integer.parseInt(digits) / 1000, digits));
      }
      return new BigDecimal(
          grouped.group("part") == null ? digits : digits + "." + grouped.group("part"));
    } else if (DECIMAL.matcher(text).matches()) {
      return new BigDecimal(text.replace(',', '.'));
    }
    throw notWhole(cell);
  }

  private static IllegalArgumentException notWhole(String cell) {
    return new IllegalArgumentException(
        "the size \"%s\" is not a whole number of bytes from 0 to %d"
            .formatted(Excerpt.of(cell), Integer.MAX_VALUE));
  }
}
