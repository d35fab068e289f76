package io.refkit.core.internal.support;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** Refuses bad arguments with messages that name them. */
public final class Checks {
  private static final int MOST_QUOTED = 200;

  private Checks() {}

  /** Returns the value unless it is negative. */
  public static long notNegative(long value, String name) {
    if (value < 0) {
      throw new IllegalArgumentException(name + " must not be negative, but is " + value);
    }
    return value;
  }

  /** Returns the value if it is above zero. */
  public static long positive(long value, String name) {
    if (value <= 0) {
      throw new IllegalArgumentException(name + " must be positive, but is " + value);
    }
    return value;
  }

  /** Returns a duration that is not negative in nanoseconds, at most {@code Long.MAX_VALUE}. */
  public static long nanos(Duration duration, String name) {
    if (requireNonNull(duration, name).isNegative()) {
      throw new IllegalArgumentException(name + " must not be negative, but is " + duration);
    }
    return NANOSECONDS.convert(duration);
  }

  /** Returns a name that is not blank. */
  public static String name(String name) {
    if (requireNonNull(name, "name").isBlank()) {
      throw new IllegalArgumentException("name must not be blank");
    }
    return name;
  }

  /** Refuses a builder's setting that has been made before. */
  public static void unset(@Nullable Object present, String setting) {
    if (present != null) {
      throw new IllegalStateException(
          setting + " was already set, to " + present + ". Set it once.");
    }
  }

  /** Returns a user's text in quotes, for a message. A long one is cut short. */
  public static String quoted(@Nullable String text) {
    String all = String.valueOf(text);
    if (all.length() <= MOST_QUOTED) {
      return '"' + all + '"';
    }
    int end =
        Character.isHighSurrogate(all.charAt(MOST_QUOTED - 1)) ? MOST_QUOTED - 1 : MOST_QUOTED;
    return '"' + all.substring(0, end) + "...\"";
  }
}
