package io.refkit.cache.internal.evict;

import org.jspecify.annotations.Nullable;

/**
 * The newest entries, oldest first. They are safe from eviction, so that they have a chance to be
 * read. One thread at a time may use it.
 */
final class AdmissionWindow<E extends Candidate> {
  /** One slot is for the entry that is about to leave. */
  static final int CAPACITY = 16;

  /** They take at most this part of a cache, since proven entries cannot use that space. */
  private static final int PARTS = 40;

  private final @Nullable Candidate[] entries = new Candidate[CAPACITY];
  private final long[] sizes = new long[CAPACITY];
  private final char[] gaps = new char[CAPACITY];
  private final Population<E> population;
  private boolean strict;

  /** The size of the largest recent entry. */
  private long largest;

  private int first;
  private int count;
  private long bytes;

  AdmissionWindow(Population<E> population) {
    this.population = population;
  }

  /**
   * While the collector is behind, the window holds little more than one large entry, and every
   * eviction takes a candidate from it. Otherwise a large entry evicts old ones without a contest,
   * and small ones then fit without one, so that a third of all inserts become old garbage.
   */
  void strict(boolean collectorIsBehind) {
    strict = collectorIsBehind;
  }

  /** Adds an entry, with the ticks since its key was last used. */
  void add(E entry, int gap) {
    largest = Math.max(entry.bytes(), largest - largest / 256);
    while (isFull() || (strict && count > 1 && bytes >= 2 * largest)) {
      E unused = poll(); // it fitted without an eviction
    }
    int at = (first + count++) & (CAPACITY - 1);
    entries[at] = entry;
    sizes[at] = entry.bytes();
    gaps[at] = (char) gap;
    bytes += sizes[at];
  }

  private boolean isFull() {
    return count == CAPACITY || (count > 1 && (long) (count - 1) * PARTS > population.size());
  }

  /** Returns the gap of the entry that would be polled next. */
  int oldestGap() {
    return gaps[first];
  }

  /** Removes the oldest entry, if the window is over its size. */
  @Nullable E pollIfFull(boolean byBytes) {
    return isFull() || (count > 1 && (strict || (byBytes && bytes * PARTS > population.bytes())))
        ? poll()
        : null;
  }

  /** Removes the oldest that is still in the cache and is not the spared one, if there is one. */
  @Nullable E pollAny(@Nullable E spared) {
    while (count > 0) {
      E entry = poll();
      if (entry != null && entry != spared && !entry.isRemoved()) {
        return entry;
      }
    }
    return null;
  }

  @SuppressWarnings("unchecked") // the array holds nothing else
  private @Nullable E poll() {
    E entry = (E) entries[first];
    entries[first] = null;
    bytes -= sizes[first];
    first = (first + 1) & (CAPACITY - 1);
    count--;
    return entry;
  }

  boolean contains(E entry) {
    for (Candidate held : entries) {
      if (held == entry) {
        return true;
      }
    }
    return false;
  }

  void forgetRemoved() {
    for (int i = 0; i < CAPACITY; i++) {
      Candidate entry = entries[i];
      if (entry != null && entry.isRemoved()) {
        entries[i] = null;
      }
    }
  }
}
