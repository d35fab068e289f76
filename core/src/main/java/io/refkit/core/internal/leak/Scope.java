package io.refkit.core.internal.leak;

import io.refkit.core.internal.retention.Retainer;
import io.refkit.core.internal.retention.RetentionAudit;
import io.refkit.core.internal.retention.RetentionCheck;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** What was opened in a leak scope and not closed. Any thread may call every method. */
public final class Scope {
  private static final ThreadLocal<@Nullable Scope> CURRENT = new ThreadLocal<>();

  /** Spares a program that uses no scope the thread-local lookup. */
  private static final AtomicInteger OPEN = new AtomicInteger();

  final @Nullable Scope outer = current();

  /** Each with its number in the order of opening. */
  private final Map<Member, Long> unclosed = new ConcurrentHashMap<>();

  private final @Nullable RetentionAudit audit;
  private final AtomicLong opened = new AtomicLong();
  private final AtomicBoolean closed = new AtomicBoolean();

  /** Something that is open in a scope. */
  interface Member {
    LeakReport report();
  }

  private Scope(@Nullable RetentionAudit audit) {
    this.audit = audit;
  }

  /** Opens a scope inside the calling thread's current one. Its entries go to the audit, if any. */
  public static Scope open(@Nullable RetentionAudit audit) {
    Scope scope = new Scope(audit);
    CURRENT.set(scope);
    OPEN.incrementAndGet();
    return scope;
  }

  /** Returns the innermost open scope that the calling thread is in. */
  public static @Nullable Scope current() {
    return OPEN.get() == 0 ? null : firstOpen(CURRENT.get());
  }

  private static @Nullable Scope firstOpen(@Nullable Scope innermost) {
    Scope scope = innermost;
    while (scope != null && scope.closed.get()) {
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

  /**
   * Offers a new or overwritten entry to its sampling check, and to the calling thread's audits.
   */
  public static void offer(RetentionCheck check, Retainer entry, Object target) {
    check.offer(entry, target);
    for (Scope each = current(); each != null; each = firstOpen(each.outer)) {
      if (each.audit != null) {
        each.audit.add(check, entry, target);
      }
    }
  }

  void auditNow(Retainer entry) {
    if (audit != null) {
      audit.checkNow(entry);
    }
  }

  void add(Member member) {
    if (!closed.get()) {
      unclosed.put(member, opened.incrementAndGet());
    }
  }

  void remove(Member member) {
    unclosed.remove(member);
  }

  /** Ends the scope and returns its leaks, oldest first. There are none the second time. */
  public List<LeakReport> close() {
    boolean first = closed.compareAndSet(false, true);
    enter(CURRENT.get());
    if (!first) {
      return List.of();
    }
    OPEN.decrementAndGet();
    List<LeakReport> leaks =
        unclosed.entrySet().stream()
            .sorted(Map.Entry.comparingByValue())
            .map(entry -> entry.getKey().report())
            .toList();
    unclosed.clear();
    return leaks;
  }
}
