package io.refkit.cleaner.internal.registry;

import io.refkit.core.internal.support.Backoff;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;

/**
 * The open entries of some threads, densely in small arrays, which a collector can trace in
 * parallel as it cannot a linked list. Under its spin lock no user code runs, and only {@link
 * Growth}'s monitor is taken. Any thread may call every method.
 */
final class Stripe {
  /** Seldom enough to cost nothing, although the check misses the processor's cache. */
  static final int CHECK_EVERY = 64;

  private static final int CHUNK_BITS = 10;
  private static final int CHUNK = 1 << CHUNK_BITS;

  // What every call writes lies in the middle of an array, on a cache line of its own.
  private static final int LOCK = 16;
  private static final int SIZE = 17;
  private static final int CLEANED = 18;
  private static final int COLLECTED = 19;
  private static final int CELLS = 36;
  private static final VarHandle CELL = MethodHandles.arrayElementVarHandle(long[].class);

  /** A stripe's counters at one moment. */
  record Counts(long open, long cleaned, long collected) {
    static final Counts NONE = new Counts(0, 0, 0);

    Counts plus(Counts other) {
      return new Counts(open + other.open, cleaned + other.cleaned, collected + other.collected);
    }
  }

  final Registry registry;
  private final long[] cells = new long[CELLS];
  private Entry[][] chunks = new Entry[1][];

  Stripe(Registry registry) {
    this.registry = registry;
    unlock(); // linking its handle allocates, which must not fail with the lock held
  }

  private void lock() {
    for (int attempt = 0; !CELL.compareAndSet(cells, LOCK, 0L, 1L); attempt++) {
      Backoff.pause(attempt);
    }
  }

  private void unlock() {
    CELL.setRelease(cells, LOCK, 0L);
  }

  /** Adds an entry. Returns whether a spot check found the collector or the handler behind. */
  boolean add(Entry entry) {
    lock();
    try {
      int index = (int) cells[SIZE];
      int chunk = index >>> CHUNK_BITS;
      if (chunk == chunks.length) {
        chunks = Arrays.copyOf(chunks, chunk * 2);
      }
      if (chunks[chunk] == null) {
        chunks[chunk] = new Entry[CHUNK];
        registry.growth.by(chunk == 0 ? 0 : CHUNK); // the first is there however few entries are
      }
      chunks[chunk][index & (CHUNK - 1)] = entry;
      entry.index = index;
      entry.link = this;
      cells[SIZE]++;
      if (index % CHECK_EVERY != CHECK_EVERY - 1) {
        return false;
      }
      int spot = ThreadLocalRandom.current().nextInt(index);
      return chunks[spot >>> CHUNK_BITS][spot & (CHUNK - 1)].refersTo(null)
          || registry.growth.isExcessive();
    } finally {
      unlock();
    }
  }

  /** Takes an entry out, unless someone else has. It allocates nothing. */
  @SuppressWarnings("NullAway") // the arrays hold null from the size on
  boolean remove(Entry entry, boolean collected) {
    lock();
    try {
      int index = entry.index;
      if (index < 0) {
        return false;
      }
      int last = (int) --cells[SIZE];
      int chunk = last >>> CHUNK_BITS;
      if (index != last) {
        Entry moved = chunks[chunk][last & (CHUNK - 1)];
        chunks[index >>> CHUNK_BITS][index & (CHUNK - 1)] = moved;
        moved.index = index;
      }
      chunks[chunk][last & (CHUNK - 1)] = null;
      if ((last & (CHUNK - 1)) == 0 && chunk + 1 < chunks.length && chunks[chunk + 1] != null) {
        registry.growth.by(-CHUNK);
        chunks[chunk + 1] = null; // one empty chunk stays, so that a size at its edge is cheap
      }
      entry.index = -1;
      entry.link = null;
      cells[collected ? COLLECTED : CLEANED]++;
      return true;
    } finally {
      unlock();
    }
  }

  Counts counts() {
    lock();
    try {
      return new Counts(cells[SIZE], cells[CLEANED], cells[COLLECTED]);
    } finally {
      unlock();
    }
  }

  /** Returns whether an entry's owner has been collected and the handler has not come to it. */
  boolean hasUndelivered() {
    // Downwards, because a removal moves an entry down and so cannot hide it from this search.
    for (int end = Integer.MAX_VALUE; end > 0; ) {
      lock();
      try {
        end = (int) Math.min(end, cells[SIZE]);
        for (int stop = Math.max(0, end - CHUNK); end > stop; ) {
          end--;
          if (chunks[end >>> CHUNK_BITS][end & (CHUNK - 1)].refersTo(null)) {
            return true;
          }
        }
      } finally {
        unlock();
      }
    }
    return false;
  }
}
