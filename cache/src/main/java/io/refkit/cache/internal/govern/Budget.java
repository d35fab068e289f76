package io.refkit.cache.internal.govern;

import io.refkit.core.internal.support.Checks;
import java.util.Locale;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** A limit that some caches share. Two budgets with one limit are still two. */
public final class Budget {
  /** No limit but the heap. */
  public static final Budget NONE = new Budget(Long.MAX_VALUE, null);

  /** The system property that caps all caches together. */
  public static final String PROPERTY = "refkit.budget";

  private final long limit;
  private final @Nullable Object handle;

  // The governor's monitor guards the sum of the members' quotas, and how often they filled it.
  long granted;
  double turnovers;

  /** Tells what leasing caches have taken, which they keep count of themselves; null if none. */
  public final AtomicReference<@Nullable LongSupplier> leasing = new AtomicReference<>();

  /** Creates a budget. */
  public Budget(long limit, @Nullable Object handle) {
    this.limit = limit;
    this.handle = handle;
  }

  /** Returns the object by which users know this budget. */
  public @Nullable Object handle() {
    return handle;
  }

  /** Returns the limit in bytes. */
  public long limit() {
    return limit;
  }

  /** Returns the bytes that leasing caches have taken, and the others cannot have. */
  long leased() {
    LongSupplier taken = leasing.get();
    return taken == null ? 0 : Math.min(limit, taken.getAsLong());
  }

  /** Returns the bytes that no cache has, which are negative after leases have taken some. */
  long balance() {
    return limit - leased() - granted;
  }

  long spare() {
    return Math.max(0, balance());
  }

  /** Returns the cap that the system property sets, or {@code Long.MAX_VALUE}. */
  public static long ofProperty() {
    String text = System.getProperty(PROPERTY);
    return text == null ? Long.MAX_VALUE : parse("The system property " + PROPERTY, text);
  }

  /** Reads a part of the heap such as 25%, or a size such as 64MB, in which a KB is 1,024 bytes. */
  public static long parse(String what, String text) {
    java.util.regex.Matcher parts =
        java.util.regex.Pattern.compile("(\\d+(?:\\.\\d+)?) *(%|(?:[kmgt]i?)?b|[kmgt]|)")
            .matcher(text.strip().replace("_", "").toLowerCase(Locale.ROOT));
    if (parts.matches()) {
      double number = Double.parseDouble(parts.group(1));
      String unit = parts.group(2);
      boolean percent = unit.equals("%");
      double bytes =
          percent
              ? Runtime.getRuntime().maxMemory() * number / 100
              : number * Math.pow(1024, unit.isEmpty() ? 0 : "bkmgt".indexOf(unit.charAt(0)));
      // Without a unit, 0.25 might mean a quarter of the heap.
      boolean clear = !unit.isEmpty() || !parts.group(1).contains(".");
      if (bytes >= 1 && clear && !(percent && number > 100)) {
        return (long) Math.ceil(bytes);
      }
    }
    throw new IllegalArgumentException(
        what
            + " must be a part of the heap up to 100%, such as 25%, or a size above 0, such as"
            + " 512MB, but is "
            + Checks.quoted(text));
  }
}
