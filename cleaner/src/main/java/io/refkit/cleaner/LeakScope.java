package io.refkit.cleaner;

import static java.util.Objects.requireNonNull;

import io.refkit.core.internal.leak.Scope;
import io.refkit.core.internal.retention.RetentionAudit;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * Finds leaks without a collection. Closing a scope fails if anything that was registered inside
 * it, with any cleaner, has not been closed, whether or not the collector has released it since.
 *
 * <pre>{@code
 * try (LeakScope scope = LeakScope.open()) {
 *   executor.submit(scope.wrap(task)).get();
 * }
 * }</pre>
 *
 * <p>"Inside" means on the thread that opened it, in scopes nested in it, or in tasks that it has
 * wrapped. Every method is safe on any thread.
 */
public final class LeakScope implements AutoCloseable {
  private final @Nullable RetentionAudit audit;
  private final Scope scope;
  private final AtomicBoolean closed = new AtomicBoolean();

  private LeakScope(@Nullable RetentionAudit audit) {
    this.audit = audit;
    this.scope = Scope.open(audit);
  }

  /** {@return a new scope, which the calling thread is now in} */
  public static LeakScope open() {
    return new LeakScope(null);
  }

  /**
   * Opens a scope that also fails if a map's value strongly refers to its own weak key, a clean-up
   * action to its owner, or a resource to its handle. Outside such a scope only a sample is
   * checked, and a finding is only logged.
   *
   * <p>It checks every entry that was written in the scope and is still mapped when the scope is
   * closed, and every registration and handle when either that or the scope is closed. Until then
   * it holds the maps, though not their weak keys. Each check traverses the whole value, so use it
   * in tests.
   *
   * @return a new scope, which the calling thread is now in
   */
  public static LeakScope openCheckingRetention() {
    return new LeakScope(new RetentionAudit());
  }

  /**
   * Wraps a task so that it runs in this scope, on any thread.
   *
   * @param work the task
   * @return the wrapped task
   */
  public Runnable wrap(Runnable work) {
    requireNonNull(work, "work");
    return () -> {
      Scope before = Scope.enter(scope);
      try {
        work.run();
      } finally {
        Scope.enter(before);
      }
    };
  }

  /**
   * Wraps a task so that it runs in this scope, on any thread.
   *
   * @param <T> the type of its result
   * @param work the task
   * @return the wrapped task
   */
  public <T extends @Nullable Object> Callable<T> wrap(Callable<T> work) {
    requireNonNull(work, "work");
    return () -> {
      Scope before = Scope.enter(scope);
      try {
        return work.call();
      } finally {
        Scope.enter(before);
      }
    };
  }

  /**
   * Ends the scope. It releases nothing, and a second call does nothing.
   *
   * @throws ResourceLeakException with the creation trace of everything that is not closed, and
   *     with each path that {@link #openCheckingRetention} has found
   */
  @Override
  public void close() {
    List<Leak> leaks = scope.close().stream().map(Leak::of).toList();
    List<String> paths = audit == null || closed.getAndSet(true) ? List.of() : audit.finish();
    if (!leaks.isEmpty() || !paths.isEmpty()) {
      throw new ResourceLeakException(leaks, paths);
    }
  }
}
