package io.refkit.examples.replay;

import io.refkit.examples.race.Excerpt;
import java.text.Normalizer;
import java.util.List;
import java.util.Locale;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * Finds the keys and the sizes among a table's columns, and refuses to guess between several.
 *
 * @param keyChoice the name or number that the user gave, or nothing
 * @param sizeChoice the name or number of the sizes' column, or nothing
 */
record Columns(String keyChoice, String sizeChoice) {
  static final String KEY_OPTION = "--key-column";
  static final String SIZE_OPTION = "--size-column";
  static final int NONE = -1;

  /** A message quotes this much of a cell, so that several fit. */
  static final int MAX_CELL = 40;

  static final String ADVICE =
      "give the columns' names or numbers as %s and %s; a key column of \"line\" takes whole lines, and a size column may be \"none\""
          .formatted(KEY_OPTION, SIZE_OPTION);

  private static final Pattern KEY = Pattern.compile("(cache)?keys?");
  private static final Pattern RESOURCE =
      Pattern.compile("(request)?(url|uri|path)s?|(object|obj)(s|id)?");

  /** These may also be the number of a row, so they count only where nothing else could. */
  private static final Pattern LABEL = Pattern.compile("(id|name)s?");

  private static final Pattern SIZE =
      Pattern.compile(
          "(value|object|obj|response|body|content|file)?(sizes?|bytes(sent)?|length|weight)(in)?(b|bytes?|[kmg]i?b)?");
  private static final Pattern LARGER_UNIT =
      Pattern.compile("(?i).*((\\b|_|size)[kmg]i?b|(kilo|mega|giga)bytes?)\\b.*");
  private static final Pattern NEITHER =
      Pattern.compile(
          "(date)?time(stamp)?|date|ts|status(code)?|method|op(eration)?|command|duration|latency");

  private static String plain(String name) {
    return Normalizer.normalize(name, Normalizer.Form.NFKC)
        .toLowerCase(Locale.ROOT)
        .replaceAll("[^\\p{L}\\p{N}]", "");
  }

  private static Predicate<String> like(Pattern names) {
    return name -> names.matcher(plain(name)).matches();
  }

  private static Predicate<String> chosen(String choice) {
    return name ->
        !isPosition(choice) && !plain(choice).isEmpty() && plain(name).equals(plain(choice));
  }

  private static boolean isPosition(String choice) {
    return choice.matches("\\d{1,9}");
  }

  /** Tells whether the user has said that the file has columns. */
  boolean areChosen() {
    return !keyChoice.isEmpty() || !(sizeChoice.isEmpty() || sizeChoice.equals("none"));
  }

  boolean namesKey(Row row) {
    return row.cells().stream()
        .anyMatch(chosen(keyChoice).or(like(KEY)).or(like(RESOURCE)).or(like(LABEL)));
  }

  boolean namesSize(Row row) {
    return row.cells().stream().anyMatch(chosen(sizeChoice).or(like(SIZE)));
  }

  /** Returns the keys' column. */
  int key(Table table) {
    if (!keyChoice.isEmpty()) {
      return find(table, KEY_OPTION, keyChoice);
    }
    List<Integer> sizes =
        sizeChoice.isEmpty() || sizeChoice.equals("none")
            ? named(table, like(SIZE))
            : List.of(find(table, SIZE_OPTION, sizeChoice));
    List<Integer> rest = candidates(table).stream().filter(i -> !sizes.contains(i)).toList();
    if (sizes.isEmpty()
        && rest.equals(List.of(0, 1))
        && table.width() == 2
        && table.hasNumbers(1)) {
      rest = List.of(0);
    }
    for (List<Integer> found :
        List.of(named(table, like(KEY)), named(table, like(RESOURCE)), rest)) {
      if (found.size() == 1) {
        return found.get(0);
      } else if (found.size() > 1) {
        break;
      }
    }
    throw unclearKey(table);
  }

  static IllegalArgumentException unclearKey(Table table) {
    return refusal(table, "it is not clear which column has the keys; " + ADVICE);
  }

  /** Returns the sizes' column, or {@link #NONE}. */
  int size(Table table, int key) {
    if (sizeChoice.equals("none")) {
      return NONE;
    }
    int size = sizeChoice.isEmpty() ? guessSize(table, key) : find(table, SIZE_OPTION, sizeChoice);
    if (size == key) {
      throw refusal(table, "the keys and the sizes cannot both be column " + table.describe(key));
    } else if (LARGER_UNIT.matcher(table.header().cell(size)).matches()) {
      throw refusal(
          table, "the sizes in column " + table.describe(size) + " are not in bytes; convert them");
    }
    return size;
  }

  private static int guessSize(Table table, int key) {
    List<Integer> named = named(table, like(SIZE)).stream().filter(i -> i != key).toList();
    List<Integer> numeric =
        candidates(table).stream().filter(i -> i != key && table.hasNumbers(i)).toList();
    if (named.size() == 1) {
      return named.get(0);
    } else if (named.isEmpty() && numeric.isEmpty()) {
      return NONE;
    } else if (named.isEmpty() && table.columns().size() == 2 && numeric.get(0) > key) {
      return numeric.get(0);
    }
    throw refusal(
        table,
        "it is not clear which column has the sizes; give its name or number as %s, or \"none\""
            .formatted(SIZE_OPTION));
  }

  private static List<Integer> candidates(Table table) {
    List<Integer> neither = named(table, like(NEITHER));
    return table.columns().stream()
        .filter(i -> !neither.contains(i) && (table.width() <= 2 || !table.hasTimes(i)))
        .toList();
  }

  private static List<Integer> named(Table table, Predicate<String> name) {
    return table.columns().stream().filter(i -> name.test(table.header().cell(i))).toList();
  }

  private static int find(Table table, String option, String choice) {
    List<Integer> found =
        isPosition(choice)
            ? table.columns().stream().filter(i -> i + 1 == Integer.parseInt(choice)).toList()
            : named(table, chosen(choice));
    if (found.size() != 1) {
      throw refusal(
          table,
          "%s %s matches %s"
              .formatted(
                  option,
                  Excerpt.of(choice, MAX_CELL),
                  found.isEmpty() ? "no column" : "several columns"));
    }
    return found.get(0);
  }

  private static IllegalArgumentException refusal(Table table, String cause) {
    Row example =
        table.hasHeader()
            ? table.header()
            : table.rows().stream()
                .filter(row -> row.width() == table.width())
                .findFirst()
                .orElse(table.header());
    String columns =
        table.columns().stream()
            .map(i -> (i + 1) + " \"" + Excerpt.of(example.cell(i), MAX_CELL) + "\"")
            .collect(Collectors.joining(", "));
    // The cause may quote a cell too.
    return new IllegalArgumentException(
        cause
            + ". Line "
            + example.line()
            + " has the columns "
            + Excerpt.of(columns, 4 * MAX_CELL));
  }
}
