package io.refkit.cache.internal.evict;

import org.jspecify.annotations.Nullable;

/**
 * The newest entries, oldest first. They are safe from eviction, so that they have a chance to be
 * read. One thread only.
 */
final class Newcomers<E extends Candidate> {
  /** One of the places is for the entry whose time is up. */
  static final int PLACES = 16;

  /** They take at most this part of a cache, since that room is lost to entries of proven worth. */
  private static final int PARTS = 40;

  private final @Nullable Candidate[] entries = new Candidate[PLACES];
  private final long[] sizes = new long[PLACES];
  private final Population<E> population;
  private int parts = PARTS;
  private int first;
  private int count;
  private long bytes;

  Newcomers(Population<E> population) {
    this.population = population;
  }

  /** Makes their part of the cache so many times smaller than usual. */
  void narrow(float times) {
    parts = (int) (PARTS * times);
  }

  void add(E entry) {
    while (isCrowded()) {
      E unused = takeOldest(); // there was room for it without an eviction
    }
    int at = (first + count++) & (PLACES - 1);
    entries[at] = entry;
    sizes[at] = entry.bytes();
    bytes += sizes[at];
  }

  private boolean isCrowded() {
    return count == PLACES || (count > 1 && (long) (count - 1) * parts > population.size());
  }

  /** Takes out the oldest, if its time is up. */
  @Nullable E takeDue(boolean byBytes) {
    return isCrowded() || (byBytes && count > 1 && bytes * parts > population.bytes())
        ? takeOldest()
        : null;
  }

  /** Takes out the oldest that is still in the cache and is not the spared one, if there is one. */
  @Nullable E takeAny(@Nullable E spared) {
    while (count > 0) {
      E entry = takeOldest();
      if (entry != null && entry != spared && !entry.isRemoved()) {
        return entry;
      }
    }
    return null;
  }

  @SuppressWarnings("unchecked") // the array holds nothing else
  private @Nullable E takeOldest() {
    E entry = (E) entries[first];
    entries[first] = null;
    bytes -= sizes[first];
    first = (first + 1) & (PLACES - 1);
    count--;
    return entry;
  }

  boolean contains(E entry) {
    for (Candidate young : entries) {
      if (young == entry) {
        return true;
      }
    }
    return false;
  }

  void forgetRemoved() {
    for (int i = 0; i < PLACES; i++) {
      Candidate entry = entries[i];
      if (entry != null && entry.isRemoved()) {
        entries[i] = null;
      }
    }
  }
}
