package io.refkit.cleaner.internal.registry;

import io.refkit.core.internal.leak.LeakLog;
import io.refkit.core.internal.leak.LeakReport;
import io.refkit.core.internal.leak.LeakTracker;
import io.refkit.core.internal.leak.Origin;
import io.refkit.core.internal.leak.Scope;
import io.refkit.core.internal.pipeline.Pipeline;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Reports one cleaner's leaks and failures. Any thread may call it; reporting never throws. */
public final class Reporter {
  private static final String CONFINED =
      "A resource that is confined to its thread, such as an Arena.ofConfined(), cannot be released"
          + " from the cleaner's thread, so it stays allocated. Close it on the thread that opened"
          + " it, or use Arena.ofShared().";

  private final String cleaner;
  private final Pipeline pipeline;
  private final LeakTracker tracker;
  private final LeakLog log;
  private final @Nullable Consumer<LeakReport> leakListener;
  private final @Nullable Consumer<? super Throwable> failureListener;
  private final AtomicLong failures = new AtomicLong();
  private final AtomicLong stuck = new AtomicLong();

  /** Creates a reporter whose leaks go to the listener if there is one, and else to the log. */
  public Reporter(
      String cleaner,
      Pipeline pipeline,
      LeakTracker tracker,
      LeakLog log,
      @Nullable Consumer<LeakReport> leakListener,
      @Nullable Consumer<? super Throwable> failureListener) {
    this.cleaner = cleaner;
    this.pipeline = pipeline;
    this.tracker = tracker;
    this.log = log;
    this.leakListener = leakListener;
    this.failureListener = failureListener;
  }

  /** Returns whether a plain registration's collection is a leak. */
  public boolean hasLeakListener() {
    return leakListener != null;
  }

  /** Returns whether anyone could ask where a plain registration, made now, came from. */
  public boolean needsOrigin() {
    return leakListener != null || Scope.current() != null;
  }

  /** Records a creation on the calling thread. */
  public Origin origin(Class<?> type) {
    return tracker.origin(type);
  }

  /** Reports a leak, given what its release threw. The log's line is written by a separate job. */
  public void leaked(Origin origin, @Nullable Throwable releaseFailure, Executor later) {
    try {
      LeakReport leak = tracker.leaked(origin);
      if (leakListener == null) {
        log.add(leak, isWrongThread(releaseFailure) ? CONFINED : "", later);
      } else {
        leakListener.accept(leak);
      }
    } catch (Throwable failure) {
      failed(failure);
    }
  }

  /** Reports a failure that no caller can be given. */
  void failed(Throwable failure) {
    failures.incrementAndGet();
    try {
      if (isWrongThread(failure)) {
        failure.addSuppressed(new IllegalStateException(CONFINED));
      }
    } catch (OutOfMemoryError ignored) {
      // The failure is reported without the advice.
    }
    pipeline.failed(cleaner, failure);
    notifyListener(failure);
  }

  /** Compares by name, since the class is newer than Java 17. */
  private static boolean isWrongThread(@Nullable Throwable failure) {
    return failure != null && failure.getClass().getName().equals("java.lang.WrongThreadException");
  }

  /** Reports a stuck action, which the workers have logged. */
  void stuck(TimeoutException report) {
    stuck.incrementAndGet();
    notifyListener(report);
  }

  private void notifyListener(Throwable failure) {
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
    return tracker.count();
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
