package io.refkit.cache;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.govern.Budget;
import io.refkit.core.internal.support.Checks;
import java.time.Duration;
import java.time.format.DateTimeParseException;
import java.time.temporal.ChronoUnit;
import java.util.HashSet;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Reads the settings of a cache from text, in the form of Caffeine's spec. */
final class Spec {
  private static final String KEYS =
      "budget, expireAfterAccess, expireAfterWrite, initialCapacity, maximumSize, pack,"
          + " recordStats, refreshAfterWrite, softValues, staleIfError and strongValues";

  private static final Map<Character, ChronoUnit> UNITS =
      Map.of(
          'd', ChronoUnit.DAYS,
          'h', ChronoUnit.HOURS,
          'm', ChronoUnit.MINUTES,
          's', ChronoUnit.SECONDS);

  private Spec() {}

  static void apply(String spec, SoftCache.Builder<?, ?> builder) {
    Set<String> seen = new HashSet<>();
    for (String part : requireNonNull(spec, "spec").split(",", -1)) {
      if (!part.isBlank()) {
        String[] halves = part.split("=", 2);
        String key = halves[0].strip();
        if (!seen.add(key)) {
          throw new IllegalArgumentException(key + " is in the spec twice. Give it once.");
        }
        set(builder, key, halves.length == 1 ? null : halves[1].strip());
      }
    }
  }

  private static void set(SoftCache.Builder<?, ?> builder, String key, @Nullable String value) {
    switch (key) {
      case "budget" -> builder.budget(MemoryBudget.ofBytes(Budget.parse(key, given(key, value))));
      case "maximumSize" -> builder.maximumSize(number(key, value, Long.MAX_VALUE));
      case "initialCapacity" ->
          builder.initialCapacity((int) number(key, value, Integer.MAX_VALUE));
      case "expireAfterWrite" -> builder.expireAfterWrite(duration(key, value));
      case "expireAfterAccess" -> builder.expireAfterAccess(duration(key, value));
      case "refreshAfterWrite" -> builder.refreshAfterWrite(duration(key, value));
      case "recordStats" -> flag(key, value, builder::recordStats);
      case "staleIfError" -> builder.staleIfError(duration(key, value));
      case "strongValues" -> flag(key, value, builder::strongValues);
      case "pack" -> flag(key, value, () -> builder.pack(Codec.serializing()));
      case "softValues" -> flag(key, value, builder::softValues);
      case "weakKeys", "weakValues" ->
          throw new IllegalArgumentException(
              key + " is not offered by a SoftCache. Leave it out, or use a ReferenceMap.");
      case "maximumWeight" ->
          throw new IllegalArgumentException(
              "maximumWeight is not offered, because a weight may not be bytes. Give the bytes as"
                  + " a budget, such as budget=64MB, or a number of entries as maximumSize.");
      default ->
          throw new IllegalArgumentException(
              Checks.quoted(key) + " is not a key of a spec. The keys are " + KEYS + ".");
    }
  }

  private static void flag(String key, @Nullable String value, Runnable setter) {
    if (value != null) {
      throw new IllegalArgumentException(
          key
              + " takes no value, but has "
              + Checks.quoted(value)
              + ". Give it alone, or leave it out.");
    }
    setter.run();
  }

  private static String given(String key, @Nullable String value) {
    if (value == null || value.isEmpty()) {
      throw new IllegalArgumentException(key + " needs a value, as in " + key + "=...");
    }
    return value;
  }

  private static long number(String key, @Nullable String value, long most) {
    try {
      long number = whole(given(key, value));
      if (number <= most) {
        return number;
      }
      throw new NumberFormatException("too large");
    } catch (NumberFormatException bad) { // no cause, as its message has all of the text
      throw new IllegalArgumentException(
          key + " must be a whole number from 0 to " + most + ", but is " + Checks.quoted(value));
    }
  }

  /** Underscores may group digits, as in Java. */
  private static long whole(String text) {
    long number = Long.parseLong(text.strip().replaceAll("(?<=\\d)_+(?=\\d)", ""));
    if (number < 0) {
      throw new NumberFormatException("negative");
    }
    return number;
  }

  private static Duration duration(String key, @Nullable String value) {
    String text = given(key, value).toLowerCase(Locale.ROOT);
    ChronoUnit unit = UNITS.get(text.charAt(text.length() - 1));
    try {
      if (text.contains("p") || unit == null) {
        return Duration.parse(text);
      }
      long count = whole(text.substring(0, text.length() - 1));
      return Duration.ofNanos(TimeUnit.of(unit).toNanos(count)); // at most about 292 years
    } catch (NumberFormatException | DateTimeParseException bad) {
      throw new IllegalArgumentException(
          key
              + " must be a whole number of d, h, m or s, such as 10m, or an ISO duration, such as"
              + " PT0.5S, but is "
              + Checks.quoted(value));
    }
  }
}
