package io.refkit.cache.internal.load;

import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.stats.FailureLog;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/** Logs the failures of loads that run in the background. Any thread may call it. */
record LoadOutcomes(FailureLog log, @Nullable StaleValues<?, ?> staleValues) {
  /**
   * Records the end of a load. A failure is logged, unless it is part of an outage or somebody has
   * only stopped waiting.
   *
   * @param old the entry that it was to replace, living or stale
   */
  void ended(String what, @Nullable Entry old, @Nullable Throwable failure) {
    boolean inOutage = staleValues != null && staleValues.record(old, failure);
    Throwable cause = failure instanceof CompletionException ? failure.getCause() : failure;
    if (failure != null
        && !inOutage
        && !(cause instanceof CancellationException)
        && !(cause instanceof TimeoutException)) {
      log.failed(what, failure);
    }
  }
}
