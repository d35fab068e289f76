package io.refkit.cleaner.internal.leak;

import io.refkit.cleaner.Leak;
import io.refkit.core.internal.events.Events;
import io.refkit.core.internal.pipeline.Pipeline;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Tells of one cleaner's leaks and failures. Any thread may call it; reporting never throws. */
public final class Reports {
  /** More leaking types than this, and the set starts afresh. */
  private static final int MAX_SUSPECTS = 512;

  private final String cleaner;
  private final Pipeline pipeline;
  private final @Nullable Consumer<? super Leak> leakListener;
  private final @Nullable Consumer<? super Throwable> failureListener;
  private final int sampling;
  private final LeakLog log;

  /** The types that have leaked, by name, which pins no class. */
  private final Set<String> suspects = ConcurrentHashMap.newKeySet();

  private final AtomicLong leaks = new AtomicLong();
  private final AtomicLong failures = new AtomicLong();
  private final AtomicLong stuck = new AtomicLong();

  /** Creates the reports of a cleaner that traces one creation in {@code sampling}. */
  public Reports(
      String cleaner,
      Pipeline pipeline,
      @Nullable Consumer<? super Leak> leakListener,
      @Nullable Consumer<? super Throwable> failureListener,
      int sampling) {
    this.cleaner = cleaner;
    this.pipeline = pipeline;
    this.leakListener = leakListener;
    this.failureListener = failureListener;
    this.sampling = sampling;
    this.log = new LeakLog(cleaner);
  }

  /** Returns whether a plain registration's collection is a leak. */
  public boolean hasLeakListener() {
    return leakListener != null;
  }

  /** Returns whether anyone could ask where a plain registration, made now, came from. */
  public boolean needsOrigin() {
    return leakListener != null || Scope.current() != null;
  }

  /** Notes a creation on the calling thread. */
  public Origin origin(Class<?> type) {
    Scope scope = Scope.current();
    boolean traced =
        scope != null
            || suspects.contains(type.getName())
            || (sampling > 0 && ThreadLocalRandom.current().nextInt(sampling) == 0);
    return new Origin(type, traced, scope);
  }

  /** Reports a leak; the log's line is written by a job of its own. */
  public void leaked(Origin origin, Executor later) {
    leaks.incrementAndGet();
    try {
      if (suspects.size() >= MAX_SUSPECTS) {
        suspects.clear();
      }
      suspects.add(origin.type().getName());
      Leak leak = origin.toLeak();
      Events.leaked(
          cleaner, leak.type(), leak.age().toNanos(), leak.creationTrace().isEmpty() ? null : leak);
      if (leakListener == null) {
        log.add(leak, later);
      } else {
        leakListener.accept(leak);
      }
    } catch (Throwable failure) {
      failed(failure);
    }
  }

  /** Reports a failure that no caller can be given. */
  public void failed(Throwable failure) {
    failures.incrementAndGet();
    pipeline.failed(cleaner, failure);
    tell(failure);
  }

  /** Reports a stuck action, which the workers have logged. */
  public void stuck(TimeoutException report) {
    stuck.incrementAndGet();
    tell(report);
  }

  private void tell(Throwable failure) {
    try {
      if (failureListener != null) {
        failureListener.accept(failure);
      }
    } catch (Throwable listenerFailure) {
      failures.incrementAndGet();
      pipeline.failed(cleaner, listenerFailure);
    }
  }

  /** Returns how many leaks were reported. */
  public long leakCount() {
    return leaks.get();
  }

  /** Returns how many failures were reported. */
  public long failureCount() {
    return failures.get();
  }

  /** Returns how many stuck actions were reported. */
  public long stuckCount() {
    return stuck.get();
  }
}
