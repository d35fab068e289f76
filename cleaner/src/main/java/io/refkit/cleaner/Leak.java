package io.refkit.cleaner;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.List;

/**
 * Something that was opened and not closed.
 *
 * @param type the class of a handle's resource, or of a registration's owner
 * @param age the time from its registration to this report
 * @param creationTrace where it was registered, innermost call first; empty if it was not sampled
 */
public record Leak(Class<?> type, Duration age, List<StackTraceElement> creationTrace) {
  /**
   * Creates a report.
   *
   * @param type the class
   * @param age the age
   * @param creationTrace the trace, which is copied
   */
  public Leak {
    requireNonNull(type, "type");
    requireNonNull(age, "age");
    creationTrace = List.copyOf(creationTrace);
  }

  /** {@return the type, the age and the trace, one call to a line} */
  @Override
  public String toString() {
    StringBuilder text = new StringBuilder(type.getTypeName());
    text.append(", opened ").append(age.toMillis()).append(" ms ago");
    creationTrace.forEach(call -> text.append("\n\tat ").append(call));
    return text.toString();
  }
}
