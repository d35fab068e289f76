package io.refkit.cleaner.internal.leak;

import io.refkit.cleaner.Handle;
import io.refkit.cleaner.Leak;
import io.refkit.cleaner.ResourceCleaner;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What is known of a registration's creation. Any thread may call every method. */
public final class Origin {
  private final Class<?> type;
  private final long createdNanos = System.nanoTime();
  private final @Nullable Throwable trace;
  private final @Nullable Scope scope;

  Origin(Class<?> type, boolean traced, @Nullable Scope scope) {
    this.type = type;
    this.trace = traced ? new Throwable() : null;
    this.scope = scope;
  }

  /** Returns the class of the resource or owner. */
  public Class<?> type() {
    return type;
  }

  /** Enters the scopes that it was created in. */
  public void opened() {
    for (Scope each = scope; each != null; each = each.outer) {
      each.add(this);
    }
  }

  /** Leaves the scopes, as a thing that was closed properly. */
  public void closed() {
    for (Scope each = scope; each != null; each = each.outer) {
      each.remove(this);
    }
  }

  Leak toLeak() {
    List<StackTraceElement> calls =
        trace == null
            ? List.of()
            : Stream.of(trace.getStackTrace()).dropWhile(Origin::isOurs).toList();
    return new Leak(type, Duration.ofNanos(System.nanoTime() - createdNanos), calls);
  }

  private static boolean isOurs(StackTraceElement call) {
    String name = call.getClassName();
    return name.startsWith(Leak.class.getPackageName() + ".internal.")
        || name.equals(ResourceCleaner.class.getName())
        || name.equals(Handle.class.getName());
  }
}
