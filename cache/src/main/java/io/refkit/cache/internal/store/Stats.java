package io.refkit.cache.internal.store;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.RemovalCause;
import com.github.benmanes.caffeine.cache.stats.CacheStats;
import com.github.benmanes.caffeine.cache.stats.ConcurrentStatsCounter;
import com.github.benmanes.caffeine.cache.stats.StatsCounter;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Counts, if the cache records stats. A counter that fails is logged, and stops nothing. */
public final class Stats {
  private final BaseStore<?, ?> store;
  private final @Nullable StatsCounter counter;

  Stats(BaseStore<?, ?> store) {
    Supplier<? extends StatsCounter> counters = store.settings.statsCounters;
    this.store = store;
    if (counters != null) {
      counter = requireNonNull(counters.get(), "The supplier of recordStats returned null");
    } else {
      counter = store.settings.recordStats ? new ConcurrentStatsCounter() : null;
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
    return counter == null ? 0 : store.settings.ticker().read();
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

  /** Counts an eviction. */
  public void evicted(int weight, RemovalCause cause) {
    try {
      if (counter != null) {
        counter.recordEviction(weight, cause);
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
    store.failed("stats counter", failure);
  }
}
