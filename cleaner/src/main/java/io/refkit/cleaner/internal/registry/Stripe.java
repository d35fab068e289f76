package io.refkit.cleaner.internal.registry;

import static io.refkit.cleaner.internal.registry.Entry.ABSENT;
import static io.refkit.cleaner.internal.registry.Entry.FIRST_MARK;
import static io.refkit.cleaner.internal.registry.Entry.LAST_MARK;

import io.refkit.core.internal.work.WorkQueue;
import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/** The open entries of some threads. Any thread may call every method. */
final class Stripe extends Entry.Container {
  /*
   * Entries lie densely in small arrays, which a collector can trace in parallel as it cannot a
   * linked list. The monitor guards those, and an entry's position is its index.
   *
   * Most entries are cleaned before their thread registers the next, so one entry lies in front of
   * the arrays and needs no lock. Its position is a negative mark that counts half steps from
   * FIRST_MARK: even while it is open, odd once it is cleaned. A cleaned entry stays in front until
   * a successor, which carries the next mark, replaces it. So each step, with its effect on the
   * counts, is one compare-and-set:
   *
   *   register    the front slot, from a cleaned entry to the new one
   *   clean       the entry's mark, from even to odd
   *   retire      the entry's mark, to an index or ABSENT; under the monitor, which adds the mark
   *               to the cleaned count. Only the monitor's holder replaces a retired entry.
   *
   * No call follows a successful compare-and-set within a step, so a stack overflow cannot leave
   * one half done.
   */

  /** A net growth of this many entries is reported to the caller, who then checks the backlog. */
  static final int GROWTH_STEP = 64;

  /** An open front entry that has made this many others take the lock moves to the arrays. */
  private static final int MAX_MISSES = 16;

  /** The index of the front slot. The slots around it keep other data off its cache line. */
  private static final int FRONT = 16;

  private static final int CHUNK_BITS = 10;
  private static final int CHUNK = 1 << CHUNK_BITS;

  /** The first chunk starts this small, since most cleaners have few entries for each thread. */
  private static final int FIRST_LENGTH = 8;

  private final WorkQueue queue;

  /**
   * A real collector ignores a ref that is garbage itself, as a front entry soon is once it has
   * been cleaned. So that is not cleared, which before JDK 24 is a native call and half of the
   * work.
   */
  private final boolean realCollector;

  private final AtomicReferenceArray<@Nullable Entry> front = new AtomicReferenceArray<>(2 * FRONT);
  private Entry[][] chunks = {new Entry[FIRST_LENGTH]};
  private int size;
  private int nextStep = GROWTH_STEP;
  private int misses;
  private long cleaned;
  private long collected;

  Stripe(WorkQueue queue, boolean realCollector) {
    this.realCollector = realCollector;
    this.queue = queue;
  }

  private static boolean isOpenMark(int position) {
    return position < 0 && (position & 1) == 0;
  }

  /** Returns how many cleaned entries a mark stands for. */
  private static int cleanedBy(int position) {
    return position <= LAST_MARK ? (position - FIRST_MARK + 1) / 2 : 0;
  }

  /** Adds an entry, or throws and does not. Returns whether that completes a step of growth. */
  boolean add(Entry entry) {
    Entry last = front.get(FRONT);
    int mark = last == null ? ABSENT : last.position;
    if (mark < LAST_MARK && (mark & 1) != 0) {
      entry.position = mark + 1;
      entry.link = this;
      if (front.compareAndSet(FRONT, last, entry)) {
        return false;
      }
      entry.position = ABSENT;
    }
    return addLocked(entry);
  }

  private synchronized boolean addLocked(Entry entry) {
    Entry[] chunk = nextChunk();
    Entry last = front.get(FRONT);
    int mark = last == null ? ABSENT : last.position;
    boolean retired = mark > LAST_MARK;
    if (last != null && (mark == LAST_MARK || (isOpenMark(mark) && ++misses >= MAX_MISSES))) {
      int count = cleanedBy(mark);
      retired = last.compareAndSetPosition(mark, mark == LAST_MARK ? ABSENT : size);
      if (retired) {
        cleaned += count;
        if (mark != LAST_MARK) {
          chunk[size++ & (CHUNK - 1)] = last;
        }
      }
    }
    entry.link = this;
    if (retired) {
      misses = 0;
      entry.compareAndSetPosition(ABSENT, FIRST_MARK);
      front.set(FRONT, entry);
    } else {
      entry.position = size;
      chunk[size++ & (CHUNK - 1)] = entry;
    }
    if (size < nextStep) {
      return false;
    }
    nextStep = size + GROWTH_STEP;
    return true;
  }

  /** Returns the chunk for the next index, having made sure that it has that slot. */
  private Entry[] nextChunk() {
    int at = size >>> CHUNK_BITS;
    if (at == chunks.length) {
      chunks = Arrays.copyOf(chunks, at * 2);
    }
    if (chunks[at] == null) {
      chunks[at] = new Entry[CHUNK];
    } else if (at == 0 && size == chunks[0].length) {
      chunks[0] = Arrays.copyOf(chunks[0], 2 * size);
    }
    return chunks[at];
  }

  @Override
  boolean withdraw(Entry entry) {
    int mark = entry.position;
    if (isOpenMark(mark) && entry.compareAndSetPosition(mark, mark + 1)) {
      entry.link = null;
      if (!realCollector) {
        entry.clear();
      }
      return true;
    }
    boolean open = remove(entry, false);
    if (open) {
      entry.clear(); // or it would be delivered in vain, if it outlived the owner
    }
    return open;
  }

  @Override
  boolean submit(Entry entry) {
    boolean open = remove(entry, true);
    if (open) {
      queue.submit(entry);
    }
    return open;
  }

  /** Takes an entry out, unless another thread has. It allocates nothing. */
  @SuppressWarnings("NullAway") // the arrays hold null from the size on
  private synchronized boolean remove(Entry entry, boolean byCollector) {
    int position = entry.position;
    if (position < 0) {
      int count = cleanedBy(position);
      if (!isOpenMark(position) || !entry.compareAndSetPosition(position, ABSENT)) {
        return false;
      }
      cleaned += count;
    } else {
      int last = --size;
      int chunk = last >>> CHUNK_BITS;
      if (position != last) {
        Entry moved = chunks[chunk][last & (CHUNK - 1)];
        chunks[position >>> CHUNK_BITS][position & (CHUNK - 1)] = moved;
        moved.position = position;
      }
      chunks[chunk][last & (CHUNK - 1)] = null;
      if ((last & (CHUNK - 1)) == 0 && chunk + 1 < chunks.length) {
        chunks[chunk + 1] = null; // one empty chunk stays, so that a size at its edge is cheap
      }
      if (nextStep > last + GROWTH_STEP) {
        nextStep = last + GROWTH_STEP;
      }
      entry.position = ABSENT;
    }
    entry.link = null;
    if (byCollector) {
      collected++;
    } else {
      cleaned++;
    }
    return true;
  }

  /** Empties the front slot if its entry has been cleaned, so that the marks start again. */
  synchronized void restartMarks() {
    Entry last = front.get(FRONT);
    int mark = last == null ? ABSENT : last.position;
    int count = cleanedBy(mark);
    if (mark <= LAST_MARK && !isOpenMark(mark) && front.compareAndSet(FRONT, last, null)) {
      cleaned += count;
    }
  }

  private int frontMark() {
    Entry last = front.get(FRONT);
    return last == null ? ABSENT : last.position;
  }

  synchronized boolean isEmpty() {
    return size == 0 && !isOpenMark(frontMark());
  }

  /** Returns whether it has enough entries to be what fills a heap. */
  synchronized boolean isLarge() {
    return size >= CHUNK;
  }

  synchronized Counts counts() {
    int mark = frontMark();
    return new Counts(size + (isOpenMark(mark) ? 1 : 0), cleaned + cleanedBy(mark), collected);
  }

  /** Returns whether a random entry's owner has been collected. */
  synchronized boolean sampleIsUndelivered() {
    return size > 0 && isCollected(ThreadLocalRandom.current().nextInt(size));
  }

  /** Returns whether any entry's owner has been collected, and the handler has yet to see it. */
  boolean hasUndelivered() {
    Entry last = front.get(FRONT);
    if (last != null && last.refersTo(null) && isOpenMark(last.position)) {
      return true;
    }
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

  private boolean isCollected(int index) {
    return chunks[index >>> CHUNK_BITS][index & (CHUNK - 1)].refersTo(null);
  }
}
