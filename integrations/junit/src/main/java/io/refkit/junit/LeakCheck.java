package io.refkit.junit;

import static java.util.Objects.requireNonNull;
import static org.junit.platform.commons.support.AnnotationSupport.findAnnotation;

import io.refkit.cleaner.LeakScope;
import io.refkit.cleaner.ResourceLeakException;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.function.ThrowingSupplier;

/** One test's leak scope, and its check. */
@SuppressWarnings("deprecation") // a store may be set to close only a CloseableResource
final class LeakCheck implements AutoCloseable, ExtensionContext.Store.CloseableResource {
  private final ExtensionContext test;
  private final ClosedLater closedLater;
  private final LeakScope scope;

  LeakCheck(ExtensionContext test) {
    this.test = test;
    this.closedLater = new ClosedLater(test);
    this.scope =
        openAside(checksRetention(test) ? LeakScope::openCheckingRetention : LeakScope::open);
  }

  private static boolean checksRetention(ExtensionContext test) {
    for (ExtensionContext at = test; at != null; at = at.getParent().orElse(null)) {
      Optional<FailOnLeak> nearest = findAnnotation(at.getElement(), FailOnLeak.class);
      if (nearest.isPresent()) {
        return nearest.get().checkRetention();
      }
    }
    return false;
  }

  /**
   * Opens a scope that no thread is in but for {@link #inScope}. JUnit's thread may run other tests
   * before this one is checked.
   */
  private static LeakScope openAside(Supplier<LeakScope> open) {
    AtomicReference<@Nullable LeakScope> opened = new AtomicReference<>();
    try (LeakScope temporary = LeakScope.open()) {
      temporary.wrap(() -> opened.set(open.get())).run();
    }
    return requireNonNull(opened.get());
  }

  LeakScope scope() {
    return scope;
  }

  /** Runs a part of the test, on whichever thread a time-out may have moved it to. */
  <T extends @Nullable Object> @Nullable T inScope(ThrowingSupplier<T> part) throws Throwable {
    AtomicReference<@Nullable T> result = new AtomicReference<>();
    AtomicReference<@Nullable Throwable> thrown = new AtomicReference<>();
    Runnable work =
        () -> {
          try {
            result.set(part.get());
          } catch (Throwable failure) {
            thrown.set(failure);
          }
        };
    scope.wrap(work).run();
    Throwable failure = thrown.get();
    if (failure != null) {
      throw failure;
    }
    return result.get();
  }

  /** Checks the scope now, or once JUnit has closed the fields that the test set. */
  void end(ExtensionContext.Namespace namespace) {
    ExtensionContext later = closedLater.lastToClose();
    if (later == null) {
      scope.close();
    } else {
      later.getStore(namespace).put(this, this); // a store is closed after the fields
    }
  }

  @Override
  public void close() {
    try {
      scope.close();
    } catch (ResourceLeakException leak) {
      // JUnit would hide an exception from a store behind a message of its own.
      throw new AssertionError(test.getDisplayName() + ": " + leak.getMessage(), leak);
    }
  }
}
