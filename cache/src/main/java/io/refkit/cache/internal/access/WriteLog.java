package io.refkit.cache.internal.access;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Knows which keys have been written since a mark, by their hashes. Loads that hold no claim on a
 * key ask it, so that they do not undo a write. Any thread may call every method.
 */
public final class WriteLog {
  /*
   * It records only while it is open. When a generation is full the one before it is forgotten, and
   * for marks as old as that, every key counts as written.
   */

  /** Enough for the writes during a large transaction, in 1.5 MB. */
  private static final int MOST_SLOTS = 1 << 17;

  /** One for all caches, because a transaction takes its mark before it knows which it uses. */
  private static final AtomicLong CLOCK = new AtomicLong();

  @GuardedBy("this")
  private @Nullable Generation young;

  @GuardedBy("this")
  private @Nullable Generation old;

  @GuardedBy("this")
  private long forgotten;

  private volatile int bulkLoads;
  private volatile boolean alwaysOpen;

  /** Returns the present. */
  public static long mark() {
    return CLOCK.get();
  }

  /** Records the program's writes from now on. */
  public void openForGood() {
    alwaysOpen = true;
  }

  /** Records writes and single loads until {@link #close}, and returns the present. */
  @SuppressWarnings("NonAtomicVolatileUpdate") // under the monitor
  public synchronized long open() {
    bulkLoads++;
    return mark();
  }

  /** Ends one {@link #open}. */
  @SuppressWarnings("NonAtomicVolatileUpdate") // under the monitor
  public synchronized void close() {
    if (--bulkLoads == 0 && !alwaysOpen) {
      young = null;
      old = null;
    }
  }

  /** Returns whether a key with this hash may have been written since the mark. */
  public synchronized boolean changedSince(int hash, long mark) {
    return forgotten > mark
        || (young != null && young.timeOf(hash) > mark)
        || (old != null && old.timeOf(hash) > mark);
  }

  void add(int hash, Place.Source source) {
    if (bulkLoads > 0
        ? source != Place.Source.BATCH
        : alwaysOpen && source == Place.Source.CALLER) {
      record(hash);
    }
  }

  private synchronized void record(int hash) {
    if (young == null) {
      young = new Generation(16);
    } else if (young.isFull() && young.times.length < MOST_SLOTS) {
      young = young.doubled();
    } else if (young.isFull()) {
      Generation next = new Generation(MOST_SLOTS);
      forgotten = old == null ? forgotten : Math.max(forgotten, old.newest);
      old = young;
      young = next;
    }
    young.put(hash, CLOCK.incrementAndGet());
  }

  synchronized void addAll() {
    forgotten = CLOCK.incrementAndGet();
    young = null;
    old = null;
  }

  synchronized long footprint() {
    return 12L * ((young == null ? 0 : young.times.length) + (old == null ? 0 : MOST_SLOTS));
  }

  /** A map from hashes to times, by linear probing. A free slot has the time 0. */
  private static final class Generation {
    final int[] hashes;
    final long[] times;
    int size;
    long newest;

    Generation(int slots) {
      hashes = new int[slots];
      times = new long[slots];
    }

    boolean isFull() {
      return size >= times.length / 2;
    }

    long timeOf(int hash) {
      return times[slot(hash)];
    }

    void put(int hash, long time) {
      int at = slot(hash);
      size += times[at] == 0 ? 1 : 0;
      hashes[at] = hash;
      times[at] = time;
      newest = Math.max(newest, time);
    }

    Generation doubled() {
      Generation larger = new Generation(2 * times.length);
      for (int i = 0; i < times.length; i++) {
        if (times[i] != 0) {
          larger.put(hashes[i], times[i]);
        }
      }
      return larger;
    }

    private int slot(int hash) {
      int at = hash & (times.length - 1);
      while (times[at] != 0 && hashes[at] != hash) {
        at = (at + 1) & (times.length - 1);
      }
      return at;
    }
  }
}
