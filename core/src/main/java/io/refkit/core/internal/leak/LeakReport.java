package io.refkit.core.internal.leak;

import java.time.Duration;
import java.util.List;

/**
 * Something that was opened and not closed.
 *
 * @param type its class, or {@code Object} if that has been unloaded
 * @param typeName the name of its class, in either case
 * @param age the time since it was opened
 * @param trace where it was opened, innermost call first; empty if it was not sampled
 */
public record LeakReport(
    Class<?> type, String typeName, Duration age, List<StackTraceElement> trace) {
  @Override
  public String toString() {
    StringBuilder text = new StringBuilder(typeName);
    text.append(", opened ").append(age.toMillis()).append(" ms ago");
    trace.forEach(call -> text.append("\n\tat ").append(call));
    return text.toString();
  }
}
