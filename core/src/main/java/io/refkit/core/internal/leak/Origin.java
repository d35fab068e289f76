package io.refkit.core.internal.leak;

import java.lang.ref.WeakReference;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What is known of the creation of a thing that must be closed. It keeps no class from being
 * unloaded. Any thread may call every method.
 */
public final class Origin implements Scope.Member {
  /** The values are of JDK types alone, so that a class outside this library does not pin it. */
  private static final ClassValue<WeakReference<Class<?>>> WEAK_TYPES =
      new ClassValue<>() {
        @Override
        protected WeakReference<Class<?>> computeValue(Class<?> type) {
          return new WeakReference<>(type);
        }
      };

  private final WeakReference<Class<?>> type;
  private final String typeName;
  private final long createdNanos;
  private final List<StackTraceElement> trace;
  private final @Nullable Scope scope;

  Origin(
      Class<?> type,
      String typeName,
      List<StackTraceElement> trace,
      @Nullable Scope scope,
      long createdNanos) {
    this.type = WEAK_TYPES.get(type);
    this.typeName = typeName;
    this.trace = trace;
    this.scope = scope;
    this.createdNanos = createdNanos;
  }

  /** Returns the name of the thing's class. */
  public String typeName() {
    return typeName;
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

  @Override
  public LeakReport report() {
    Class<?> loaded = type.get();
    return new LeakReport(
        loaded == null ? Object.class : loaded,
        typeName,
        Duration.ofNanos(System.nanoTime() - createdNanos),
        trace);
  }
}
