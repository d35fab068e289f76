package io.refkit.cleaner;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Thrown when a {@link LeakScope} is closed before something that was opened in it, or has found an
 * object that keeps its own key, owner or handle alive. Such paths are only in the message.
 */
public final class ResourceLeakException extends IllegalStateException {
  private static final long serialVersionUID = 1;

  private final transient @Nullable List<Leak> leaks;

  ResourceLeakException(List<Leak> leaks, List<String> paths) {
    super(
        Stream.concat(leaks.isEmpty() ? Stream.empty() : Stream.of(describe(leaks)), paths.stream())
            .collect(Collectors.joining("\n")));
    this.leaks = List.copyOf(leaks);
  }

  private static String describe(List<Leak> leaks) {
    StringBuilder text = new StringBuilder("Opened in this scope and not closed: " + leaks.size());
    leaks.stream()
        .collect(
            Collectors.groupingBy(
                leak -> List.of(leak.type(), leak.creationTrace()),
                LinkedHashMap::new,
                Collectors.toList()))
        .values()
        .forEach(same -> text.append('\n').append(same.size()).append(" x ").append(same.get(0)));
    return text.toString();
  }

  /** {@return what was not closed, oldest first; none after deserialization} */
  public List<Leak> leaks() {
    return leaks == null ? List.of() : leaks;
  }
}
