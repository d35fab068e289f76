package io.refkit.cleaner.internal.registry;

import java.lang.ref.WeakReference;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** Memory that a growing registry sets aside for the collector. Any thread may call it. */
final class HeapReserve {
  /*
   * Until a collection finds their owners dead, entries are no backlog and slow nobody. ZGC times
   * its cycle to end as the heap runs out, but that cycle frees no entry, since their actions have
   * yet to run, and a cycle that frees nothing is an OutOfMemoryError. So a large registry
   * allocates blocks as it grows, and holds them weakly. The cycle that finds the owners frees the
   * blocks too, and the program runs on that memory while the backlog slows the producers. Plain
   * garbage would not do, because a young collection would take it earlier.
   */

  /**
   * Just too large for ZGC's small pages, where a block would lie among live entries and might not
   * be worth a page's compaction, and too small to be humongous on G1.
   */
  private static final int BLOCK_BYTES = 256 << 10;

  /** So that the blocks are about a third of what entries with small actions take. */
  private static final int ENTRIES_PER_BLOCK = BLOCK_BYTES / 32;

  private final AtomicLong entries = new AtomicLong();

  /** Notes room for so many more entries. The caller keeps the result while it has that room. */
  @Nullable Object forGrowthBy(int more) {
    if (entries.addAndGet(more) % ENTRIES_PER_BLOCK >= more && !isHeapHalfFull()) {
      return null;
    }
    try {
      return new WeakReference<>(new byte[BLOCK_BYTES]);
    } catch (OutOfMemoryError ignored) {
      return null; // there may still be room for the entries
    }
  }

  /** Then the actions may be large, so every step of growth gets a block. */
  private static boolean isHeapHalfFull() {
    Runtime heap = Runtime.getRuntime();
    return heap.totalMemory() - heap.freeMemory() > heap.maxMemory() / 2;
  }
}
