package io.refkit.cleaner.internal.leak;

import io.refkit.cleaner.Leak;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** What was opened in a leak scope and not closed. Any thread may call every method. */
public final class Scope {
  private static final ThreadLocal<@Nullable Scope> CURRENT = new ThreadLocal<>();

  /** Spares a program that uses no scope the thread-local lookup. */
  private static final AtomicInteger OPEN = new AtomicInteger();

  final @Nullable Scope outer = current();

  private final Set<Origin> unclosed = new LinkedHashSet<>();
  private volatile boolean closed;

  private Scope() {}

  /** Opens a scope inside the calling thread's present one. */
  public static Scope open() {
    Scope scope = new Scope();
    CURRENT.set(scope);
    OPEN.incrementAndGet();
    return scope;
  }

  /** Returns the innermost open scope that the calling thread is in. */
  static @Nullable Scope current() {
    return OPEN.get() == 0 ? null : firstOpen(CURRENT.get());
  }

  private static @Nullable Scope firstOpen(@Nullable Scope innermost) {
    Scope scope = innermost;
    while (scope != null && scope.closed) {
      scope = scope.outer;
    }
    return scope;
  }

  /** Puts the calling thread in a scope, or in none, and returns where it was. */
  public static @Nullable Scope enter(@Nullable Scope scope) {
    Scope before = CURRENT.get();
    CURRENT.set(firstOpen(scope)); // a closed one would pin this library to a pooled thread
    return before;
  }

  synchronized void add(Origin origin) {
    if (!closed) {
      unclosed.add(origin);
    }
  }

  synchronized void remove(Origin origin) {
    unclosed.remove(origin);
  }

  /** Ends the scope and returns its leaks, of which there are none the second time. */
  public List<Leak> close() {
    List<Origin> left;
    synchronized (this) {
      if (!closed) {
        closed = true;
        OPEN.decrementAndGet();
      }
      left = List.copyOf(unclosed);
      unclosed.clear();
    }
    enter(CURRENT.get());
    return left.stream().map(Origin::toLeak).toList();
  }
}
