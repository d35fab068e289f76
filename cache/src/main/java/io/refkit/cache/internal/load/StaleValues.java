package io.refkit.cache.internal.load;

import com.github.benmanes.caffeine.cache.Ticker;
import io.refkit.cache.internal.access.Expirations;
import io.refkit.cache.internal.access.Place;
import io.refkit.cache.internal.access.Places;
import io.refkit.cache.internal.access.ReadRecorder;
import io.refkit.cache.internal.entry.Box;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.KeyClaim;
import io.refkit.cache.internal.entry.StaleEntry;
import io.refkit.cache.internal.entry.TimedEntry;
import io.refkit.cache.internal.stats.Stats;
import io.refkit.core.internal.support.Classes;
import java.nio.channels.ClosedByInterruptException;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Serves expired values in place of loads that fail, and decides when their keys are loaded again.
 * Only a cache with {@code staleIfError} has one. Any thread may call every method.
 */
final class StaleValues<K, V> {
  static {
    Classes.initialize(Backoff.class);
  }

  /** A chain of causes may be a cycle. */
  private static final int MAX_CAUSES = 32;

  private final Places<K, V> places;
  private final Expirations<K, V> expirations;
  private final ReadRecorder recorder;
  private final Stats stats;
  private final Ticker ticker;
  private final OutageLog outage;
  private final RefreshBackoffs refreshBackoffs = new RefreshBackoffs(RefreshBackoffs.MAX_RECORDS);

  StaleValues(
      Places<K, V> places,
      Expirations<K, V> expirations,
      ReadRecorder recorder,
      Stats stats,
      Ticker ticker,
      OutageLog outage) {
    this.places = places;
    this.expirations = expirations;
    this.recorder = recorder;
    this.stats = stats;
    this.ticker = ticker;
    this.outage = outage;
  }

  // Serving

  /**
   * Returns the stale value of a key whose last load failed, or null if the caller should go on.
   *
   * @param wouldLoad whether the caller would start a load, rather than wait for another's retry
   */
  @Nullable V duringBackoff(Place<K> place, boolean wouldLoad) {
    StaleEntry entry = KeyClaim.staleOf(place.node);
    Backoff backoff = entry == null ? null : backoffOf(entry);
    return backoff == null || (wouldLoad && backoff.isOver(ticker.read())) ? null : serve(entry);
  }

  /**
   * Returns the value for a caller whose load has failed, or null if it gets the failure. The table
   * is read again, since the stale value may have been invalidated or replaced during the load.
   */
  @Nullable V afterFailure(K key, int hash, Throwable failure) {
    if (!isBackEndFailure(failure)) {
      return null;
    }
    Place<K> place = places.look(key, hash);
    return place.content != null ? place.value() : serve(KeyClaim.staleOf(place.node));
  }

  private @Nullable V serve(@Nullable StaleEntry entry) {
    Object content = entry == null ? null : expirations.staleContent(entry);
    if (entry == null || content == null) {
      return null;
    }
    recorder.hit(entry, content); // so that eviction keeps the stale values that are needed
    stats.staleHit();
    return Box.valueOf(content);
  }

  // Backing off

  /** Returns whether an entry, living or stale, must not be reloaded yet. */
  boolean isBackingOff(@Nullable Entry entry) {
    Backoff backoff = backoffOf(entry);
    return backoff != null && !backoff.isOver(ticker.read());
  }

  /** Starts or extends the back-off of an entry, living or stale, whose reload has failed. */
  void backOff(@Nullable Entry entry, Throwable failure) {
    if (entry instanceof TimedEntry timed && isOutage(failure)) {
      long now = ticker.read();
      Backoff next = Backoff.after(backoffOf(entry), now, ThreadLocalRandom.current().nextDouble());
      if (entry instanceof StaleEntry stale) {
        stale.backoff = next;
      } else {
        refreshBackoffs.put(entry.hash(), timed.written(), next, now);
      }
    }
  }

  private @Nullable Backoff backoffOf(@Nullable Entry entry) {
    if (entry instanceof StaleEntry stale && stale.backoff instanceof Backoff own) {
      return own;
    }
    return entry instanceof TimedEntry timed
        ? refreshBackoffs.get(entry.hash(), timed.written())
        : null;
  }

  /** Keeps a write from inheriting the back-off of one that was made at the same ticker reading. */
  void written(int hash) {
    if (!refreshBackoffs.isEmpty()) {
      refreshBackoffs.forget(hash, ticker.read());
    }
  }

  // Recording

  /** As {@link #backOff}, on the loader's thread. Returns false if no stale value may be used. */
  boolean backOffUnlessInterrupted(@Nullable Entry old, Throwable failure) {
    if (old == null || Thread.currentThread().isInterrupted()) {
      return false;
    }
    backOff(old, failure);
    return true;
  }

  /**
   * Records the end of a load, and returns whether it is a failure that the outage log covers.
   *
   * @param old the entry that it was to replace. Without one a failure begins no outage, since a
   *     loader may throw for every key that does not exist.
   */
  boolean record(@Nullable Entry old, @Nullable Throwable failure) {
    if (failure != null) {
      boolean covered = isOutage(failure) && (old != null || outage.isOpen());
      if (covered && old != null) {
        outage.failed(failure, ticker.read());
      }
      return covered;
    }
    boolean recovered = backoffOf(old) != null;
    if (recovered && old instanceof TimedEntry timed) {
      refreshBackoffs.recovered(old.hash(), timed.written());
    }
    if (outage.isOpen() && outage.succeeded(recovered, ticker.read())) {
      refreshBackoffs.sweep(ticker.read());
    }
    return false;
  }

  /** Chooses the entry by which a bulk load is recorded: one that is backing off, if any is. */
  static @Nullable Entry representative(@Nullable Entry chosen, @Nullable StaleEntry next) {
    return chosen == null || (next != null && next.backoff != null) ? next : chosen;
  }

  /** A load that was cancelled says nothing about the back end. */
  private static boolean isOutage(Throwable failure) {
    Throwable cause = failure instanceof CompletionException ? failure.getCause() : failure;
    return !(cause instanceof CancellationException) && isBackEndFailure(failure);
  }

  /** Frameworks wrap errors and interrupts, so the causes are searched too. */
  private static boolean isBackEndFailure(Throwable failure) {
    Throwable cause = failure;
    for (int depth = 0; cause != null && depth < MAX_CAUSES; depth++, cause = cause.getCause()) {
      if (cause instanceof Error
          || cause instanceof InterruptedException
          || cause instanceof ClosedByInterruptException) {
        return false;
      }
    }
    return true;
  }
}
