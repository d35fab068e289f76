package io.refkit.cache.internal.stats;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.RemovalCause;
import com.github.benmanes.caffeine.cache.Ticker;
import com.github.benmanes.caffeine.cache.stats.CacheStats;
import com.github.benmanes.caffeine.cache.stats.ConcurrentStatsCounter;
import com.github.benmanes.caffeine.cache.stats.StatsCounter;
import io.refkit.cache.internal.config.Settings;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Counts, if the cache records stats. A counter that fails is logged, and stops nothing. */
public final class Stats {
  private final FailureLog log;
  private final Ticker ticker;
  private final @Nullable StatsCounter counter;
  private final boolean weighsEvictions;
  private final AtomicLong staleHits = new AtomicLong();

  /** Creates the counters of a cache. */
  public Stats(Settings<?, ?> settings, FailureLog log) {
    Supplier<? extends StatsCounter> counters = settings.statsCounters;
    this.log = log;
    this.ticker = settings.ticker();
    this.weighsEvictions =
        settings.strength == Settings.Strength.LEASED
            ? settings.weigher != null
            : settings.maximumSize == null;
    if (counters != null) {
      counter = requireNonNull(counters.get(), "The supplier of recordStats returned null");
    } else {
      counter = settings.recordStats ? new ConcurrentStatsCounter() : null;
    }
  }

  /** Returns whether anything is counted. */
  public boolean isRecording() {
    return counter != null;
  }

  /** Counts a hit if a read found something and a miss if not, and returns what it found. */
  public <T> @Nullable T lookedUp(@Nullable T found) {
    if (counter != null) {
      requests(found == null ? 0 : 1, found == null ? 1 : 0);
    }
    return found;
  }

  /** Counts hits and misses. */
  public void requests(int hits, int misses) {
    try {
      if (counter != null && hits > 0) {
        counter.recordHits(hits);
      }
      if (counter != null && misses > 0) {
        counter.recordMisses(misses);
      }
    } catch (Throwable failure) {
      failed(failure);
    }
  }

  /** Returns a reading of the clock for {@link #loaded}. */
  public long loadStart() {
    return counter == null ? 0 : ticker.read();
  }

  /** Counts a load. */
  public void loaded(long start, boolean success) {
    try {
      if (counter != null && success) {
        counter.recordLoadSuccess(loadStart() - start);
      } else if (counter != null) {
        counter.recordLoadFailure(loadStart() - start);
      }
    } catch (Throwable failure) {
      failed(failure);
    }
  }

  /** Counts a stale value that was returned in place of a load, whether or not stats are on. */
  public void staleHit() {
    staleHits.incrementAndGet();
  }

  /** Returns that count. */
  public long staleHits() {
    return staleHits.get();
  }

  /** Counts the removal of an entry of this many bytes, if it is an eviction. */
  public void removed(long bytes, RemovalCause cause) {
    try {
      if (counter != null && cause.wasEvicted()) {
        counter.recordEviction(
            weighsEvictions ? (int) Math.min(Integer.MAX_VALUE, bytes) : 1, cause);
      }
    } catch (Throwable failure) {
      failed(failure);
    }
  }

  /** Returns the counts so far. */
  public CacheStats snapshot() {
    try {
      return counter == null ? CacheStats.empty() : counter.snapshot();
    } catch (Throwable failure) {
      failed(failure);
      return CacheStats.empty();
    }
  }

  private void failed(Throwable failure) {
    log.failed("stats counter", failure);
  }
}
