package io.refkit.cleaner.internal.registry;

import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * The open entries of some threads, densely in small arrays, which a collector can trace in
 * parallel as it cannot a linked list. Its monitor guards it. Any thread may call every method.
 */
final class Stripe {
  /** Seldom enough to cost nothing, although the check misses the processor's cache. */
  static final int CHECK_EVERY = 64;

  private static final int CHUNK_BITS = 10;
  private static final int CHUNK = 1 << CHUNK_BITS;

  /** The first chunk starts this small, since most cleaners have few entries for each thread. */
  private static final int FIRST_LENGTH = 8;

  /** One entry per kilobyte of heap, over all stripes, is too little to fill it. */
  private static final long CHUNKS_WITHOUT_RESERVE =
      Math.max(1, Runtime.getRuntime().maxMemory() / 1024 / Registry.STRIPES / CHUNK);

  final Registry registry;
  private Entry[][] chunks = {new Entry[FIRST_LENGTH]};
  private @Nullable Object[] reserves = new Object[1];
  private int size;
  private long cleaned;
  private long collected;

  Stripe(Registry registry) {
    this.registry = registry;
  }

  /** Adds an entry, or throws and does not. Returns whether a spot check met an undelivered one. */
  synchronized boolean add(Entry entry) {
    int index = size;
    int chunk = index >>> CHUNK_BITS;
    if (chunk == chunks.length || chunks[chunk] == null) {
      addChunk(chunk);
    } else if (index == chunks[chunk].length && chunk == 0) {
      chunks[0] = Arrays.copyOf(chunks[0], 2 * index);
    }
    boolean behind =
        index % CHECK_EVERY == CHECK_EVERY - 1
            && isCollected(ThreadLocalRandom.current().nextInt(index));
    chunks[chunk][index & (CHUNK - 1)] = entry;
    entry.index = index;
    entry.link = this;
    size++;
    return behind;
  }

  private void addChunk(int chunk) {
    if (chunk == chunks.length) {
      reserves = Arrays.copyOf(reserves, chunk * 2);
      chunks = Arrays.copyOf(chunks, chunk * 2);
    }
    if (chunk >= CHUNKS_WITHOUT_RESERVE) {
      reserves[chunk] = registry.reserve.forGrowthBy(CHUNK);
    }
    chunks[chunk] = new Entry[CHUNK];
  }

  private boolean isCollected(int index) {
    return chunks[index >>> CHUNK_BITS][index & (CHUNK - 1)].refersTo(null);
  }

  /** Takes an entry out, unless someone else has. It allocates nothing and calls nothing. */
  @SuppressWarnings("NullAway") // the arrays hold null from the size on
  synchronized boolean remove(Entry entry, boolean byCollector) {
    int index = entry.index;
    if (index < 0) {
      return false;
    }
    int last = --size;
    int chunk = last >>> CHUNK_BITS;
    if (index != last) {
      Entry moved = chunks[chunk][last & (CHUNK - 1)];
      chunks[index >>> CHUNK_BITS][index & (CHUNK - 1)] = moved;
      moved.index = index;
    }
    chunks[chunk][last & (CHUNK - 1)] = null;
    if ((last & (CHUNK - 1)) == 0 && chunk + 1 < chunks.length) {
      chunks[chunk + 1] = null; // one empty chunk stays, so that a size at its edge is cheap
      reserves[chunk + 1] = null;
    }
    entry.index = -1;
    entry.link = null;
    if (byCollector) {
      collected++;
    } else {
      cleaned++;
    }
    return true;
  }

  synchronized boolean isEmpty() {
    return size == 0;
  }

  synchronized Counts counts() {
    return new Counts(size, cleaned, collected);
  }

  /** Returns whether an entry's owner has been collected and the handler has not come to it. */
  boolean hasUndelivered() {
    // Downwards, because a removal moves an entry down and so cannot hide it from this search.
    for (int end = Integer.MAX_VALUE; end > 0; ) {
      synchronized (this) {
        end = Math.min(end, size);
        for (int stop = Math.max(0, end - CHUNK); end > stop; ) {
          if (isCollected(--end)) {
            return true;
          }
        }
      }
    }
    return false;
  }
}
