package io.refkit.cleaner;

import static java.util.Objects.requireNonNull;

import io.refkit.core.internal.leak.Scope;
import java.util.List;
import java.util.concurrent.Callable;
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
 * <p>"Inside" means on the thread that opened it, in scopes nested in it, or in work that it has
 * wrapped. Every method is safe on any thread.
 */
public final class LeakScope implements AutoCloseable {
  private final Scope scope = Scope.open();

  private LeakScope() {}

  /** {@return a new scope, which the calling thread is now in} */
  public static LeakScope open() {
    return new LeakScope();
  }

  /**
   * Keeps work in this scope on whichever thread runs it.
   *
   * @param work the work
   * @return the same work, in this scope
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
   * Keeps work in this scope on whichever thread runs it.
   *
   * @param <T> the type of its result
   * @param work the work
   * @return the same work, in this scope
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
   * @throws ResourceLeakException with the creation trace of everything that is not closed
   */
  @Override
  public void close() {
    List<Leak> leaks = scope.close().stream().map(Leak::of).toList();
    if (!leaks.isEmpty()) {
      throw new ResourceLeakException(leaks);
    }
  }
}
