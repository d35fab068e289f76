package io.refkit.cache.internal.evict;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The lowest-ranked entries of recent samples, so that each eviction also gains from the samples of
 * those before it. One thread at a time may use it.
 */
final class VictimPool<E extends Candidate> {
  /** Eight hit no more often; one hits up to .01 less where sizes differ. */
  private static final int CAPACITY = 4;

  private static final float EMPTY = Float.MAX_VALUE;

  private final @Nullable Candidate[] entries = new Candidate[CAPACITY];
  private final float[] ranks = new float[CAPACITY];
  private final Population<E> population;
  private final ReuseTracker<E> tracker;
  private final AdmissionWindow<E> window;
  private int rankedAt;
  private boolean byBytes;

  VictimPool(Population<E> population, ReuseTracker<E> tracker, AdmissionWindow<E> window) {
    this.population = population;
    this.tracker = tracker;
    this.window = window;
    Arrays.fill(ranks, EMPTY);
  }

  /** Returns an entry's expected hits, for each byte if the last {@link #sample} was by bytes. */
  float rank(E entry) {
    float hits = tracker.expectedHits(entry);
    return byBytes ? hits / population.weight(entry) : hits;
  }

  /** Samples so many entries, and keeps those that rank low. */
  void sample(int count, boolean byBytes) {
    if (rankedAt != tracker.now() || this.byBytes != byBytes) {
      rankedAt = tracker.now();
      this.byBytes = byBytes;
      for (int at = 0; at < CAPACITY; at++) {
        rankAgain(at);
      }
    }
    int highest = highest();
    for (long i = Math.min(count, population.size()); i > 0; i--) {
      E entry = population.sample();
      if (entry != null) {
        float rank = rank(entry);
        if (rank < ranks[highest] && !contains(entry) && !isInWindow(entry)) {
          entries[highest] = entry;
          ranks[highest] = rank;
          highest = highest();
        }
      }
    }
  }

  /** Returns the lowest-ranked entry other than the spared one, or null if there is none. */
  @Nullable E lowest(@Nullable E spared) {
    for (int tries = 0; tries <= CAPACITY; tries++) {
      int at = 0;
      for (int i = 1; i < CAPACITY; i++) {
        at = ranks[i] < ranks[at] ? i : at;
      }
      E entry = entryAt(at);
      if (entry == null) {
        return null;
      }
      float before = ranks[at];
      if (entry == spared) {
        clear(at);
      } else {
        rankAgain(at); // it may have been read or removed since it was sampled
      }
      if (ranks[at] <= before) {
        return entry;
      }
    }
    return null;
  }

  void remove(E entry) {
    for (int at = 0; at < CAPACITY; at++) {
      if (entries[at] == entry) {
        clear(at);
      }
    }
  }

  void forgetRemoved() {
    for (int at = 0; at < CAPACITY; at++) {
      rankAgain(at);
    }
  }

  private void rankAgain(int at) {
    E entry = entryAt(at);
    if (entry == null || entry.isRemoved()) {
      clear(at);
    } else {
      ranks[at] = rank(entry);
    }
  }

  private void clear(int at) {
    entries[at] = null;
    ranks[at] = EMPTY;
  }

  private int highest() {
    int at = 0;
    for (int i = 1; i < CAPACITY; i++) {
      at = ranks[i] > ranks[at] ? i : at;
    }
    return at;
  }

  private boolean contains(E entry) {
    for (Candidate pooled : entries) {
      if (pooled == entry) {
        return true;
      }
    }
    return false;
  }

  private boolean isInWindow(E entry) {
    // The age spares most entries the search: a tick with inserts has at least one.
    return tracker.ageOf(entry) <= AdmissionWindow.CAPACITY && window.contains(entry);
  }

  @SuppressWarnings("unchecked") // the array holds nothing else
  private @Nullable E entryAt(int at) {
    return (E) entries[at];
  }
}
