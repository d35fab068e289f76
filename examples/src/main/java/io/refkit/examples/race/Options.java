package io.refkit.examples.race;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;

/** A command's {@code --name value} pairs and its other words. */
public final class Options {
  private final Map<String, List<String>> named = new HashMap<>();
  private final List<String> words = new ArrayList<>();

  /** Parses the arguments, refusing an option that is not known. */
  public Options(List<String> args, String... known) {
    for (Iterator<String> each = args.iterator(); each.hasNext(); ) {
      String arg = each.next();
      if (!arg.startsWith("--")) {
        words.add(arg);
      } else if (!List.of(known).contains(arg)) {
        throw new IllegalArgumentException("Unknown option " + Excerpt.of(arg) + ". Try --help.");
      } else if (!each.hasNext()) {
        throw new IllegalArgumentException(arg + " needs a value");
      } else {
        named.computeIfAbsent(arg, name -> new ArrayList<>()).add(each.next());
      }
    }
  }

  /** Returns the arguments that belong to no option. */
  public List<String> words() {
    return List.copyOf(words);
  }

  /** Returns every value of an option. */
  public List<String> all(String name) {
    return named.getOrDefault(name, List.of());
  }

  /** Returns an option's last value. */
  public String text(String name, String otherwise) {
    List<String> values = all(name);
    return values.isEmpty() ? otherwise : values.get(values.size() - 1);
  }

  /** Returns an option's last value, which must be a whole number in a range. */
  public int number(String name, int otherwise, int least, int most) {
    String text = text(name, String.valueOf(otherwise));
    if (!text.matches("\\d{1,10}") || Long.parseLong(text) < least || Long.parseLong(text) > most) {
      throw new IllegalArgumentException(
          "%s must be a whole number from %d to %d, but is %s"
              .formatted(name, least, most, Excerpt.of(text)));
    }
    return Integer.parseInt(text);
  }
}
