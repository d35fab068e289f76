package io.refkit.examples.race;

/** Shortens input that a message quotes, since a line or an argument can be of any length. */
public final class Excerpt {
  private static final int MAX_CHARACTERS = 200;

  private Excerpt() {}

  /** Returns at most 200 characters, and none that would control a terminal. */
  public static String of(Object input) {
    return of(input, MAX_CHARACTERS);
  }

  /** Returns at most so many characters, and none that would control a terminal. */
  public static String of(Object input, int most) {
    String text = input.toString();
    if (text.length() > most) {
      int end = most - "...".length();
      text = text.substring(0, Character.isLowSurrogate(text.charAt(end)) ? end - 1 : end) + "...";
    }
    return text.replaceAll("[\\p{Cc}&&[^\\t]]", "?");
  }
}
