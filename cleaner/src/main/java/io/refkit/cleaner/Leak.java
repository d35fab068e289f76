package io.refkit.cleaner;

import static java.util.Objects.requireNonNull;

import io.refkit.core.internal.leak.LeakReport;
import java.time.Duration;
import java.util.List;

/**
 * A handle or registration that was not closed.
 *
 * @param type the class of a handle's resource, or of a registration's owner; {@code Object} if
 *     that class has been unloaded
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

  static Leak of(LeakReport report) {
    return new Leak(report.type(), report.age(), report.trace());
  }

  /** {@return the type, the age and the trace, one call to a line} */
  @Override
  public String toString() {
    return new LeakReport(type, type.getTypeName(), age, creationTrace).toString();
  }
}
