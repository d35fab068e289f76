package io.refkit.cache.internal.store;

import io.refkit.cache.internal.evict.EvictionPolicy;
import io.refkit.cache.internal.evict.Stamps;
import io.refkit.cache.internal.table.Sampler;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * Measures unsure entries again, the hot ones first, in a small part of the time. So values that
 * have grown are charged for it, and those that prove fixed can be pinned.
 */
final class Remeasurer {
  /** It works for one part in this many of the time... */
  private static final int TIME_PARTS = 50;

  /** ...and saves up for at most this long a run. */
  private static final long MOST_CREDIT_NANOS = 100_000_000;

  /** A writer has it run for no less. */
  private static final long LEAST_RUN_NANOS = 1_000_000;

  private static final int HOT_PLACES = 256;

  /** An entry is hot once it has been reused this often. */
  private static final int HOT_REUSES = 3;

  private final Store<?, ?> store;
  private final AtomicBoolean running = new AtomicBoolean();
  private @Nullable Sampler sampler;

  // Readers and writers use these without order. A lost update only delays a measurement.
  private @Nullable Entry @Nullable [] hot;
  private int noted;
  private boolean used;

  /** The credit is the time since this, divided into its parts. */
  private volatile long paidUntil = System.nanoTime() - MOST_CREDIT_NANOS * TIME_PARTS;

  Remeasurer(Store<?, ?> store) {
    this.store = store;
  }

  /** Notes the read of an unsure entry. It allocates nothing. */
  void wasRead(Entry entry) {
    @Nullable Entry[] places = hot;
    if (!used) {
      used = true;
    }
    if (places != null && EvictionPolicy.reuses(entry) >= HOT_REUSES && noted < HOT_PLACES) {
      places[noted++ & (HOT_PLACES - 1)] = entry;
    }
  }

  void afterWrite(@Nullable Entry fresh) {
    if (fresh != null && fresh.has(Entry.UNSURE)) {
      if (hot == null) {
        hot = new Entry[HOT_PLACES];
      }
      if (!used) {
        used = true;
      }
      // One write in sixteen asks the clock.
      if (noted >= HOT_PLACES && (fresh.hash & 15) == 0 && credit() > LEAST_RUN_NANOS) {
        store.upkeep.runSoon();
      }
    }
  }

  /** Returns whether any unsure entry has been used since the last run. */
  boolean isDue() {
    return used;
  }

  private long credit() {
    return Math.min(MOST_CREDIT_NANOS, (System.nanoTime() - paidUntil) / TIME_PARTS);
  }

  /**
   * Measures for as long as its credit lasts.
   *
   * @param sweep whether to go on to other entries after the hot ones, once round at most
   */
  void run(boolean sweep) {
    @Nullable Entry[] places = hot;
    if (places == null || !running.compareAndSet(false, true)) {
      return;
    }
    long end = System.nanoTime() + credit();
    try {
      for (int i = 0; i < HOT_PLACES; i++) {
        Entry entry = places[i];
        places[i] = null;
        if (entry != null && System.nanoTime() - end < 0) {
          measure(entry);
        }
      }
      noted = 0;
      if (sweep) {
        used = false;
        sweep(end);
      }
    } finally {
      long now = System.nanoTime();
      paidUntil = now - (end - now) * TIME_PARTS;
      running.set(false);
    }
  }

  private void sweep(long end) {
    if (sampler == null) {
      sampler = new Sampler(store.table);
    }
    for (long left = store.size(); left > 0 && System.nanoTime() - end < 0; left--) {
      if (sampler.next() instanceof Entry entry) {
        measure(entry);
      }
    }
  }

  private void measure(Entry entry) {
    if (entry.has(Entry.UNSURE) && !entry.isRemoved()) {
      store.factory.remeasure(entry);
      Object content = entry.content();
      if (entry.has(Entry.PINNABLE) && Stamps.isReread(entry.stamp) && content != null) {
        store.pins.offer(entry, content);
      }
      entry.stamp = (char) Stamps.watched(entry.stamp);
    }
  }
}
