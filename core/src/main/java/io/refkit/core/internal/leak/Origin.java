package io.refkit.core.internal.leak;

import io.refkit.core.internal.retention.Retainer;
import java.lang.ref.WeakReference;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What is known of the creation of a resource that must be closed. It keeps no class from being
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

  /** Returns the name of the resource's class. */
  public String typeName() {
    return typeName;
  }

  /** Enters the scopes that it was created in. */
  public void opened() {
    for (Scope each = scope; each != null; each = each.outer) {
      each.add(this);
    }
  }

  /** Lets the scopes' audits check its entry, which is about to be closed. */
  public void audit(Retainer entry) {
    for (Scope each = scope; each != null; each = each.outer) {
      each.auditNow(entry);
    }
  }

  /** Leaves the scopes, as a resource that was closed properly. */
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
