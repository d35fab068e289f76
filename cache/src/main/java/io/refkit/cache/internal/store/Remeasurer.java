package io.refkit.cache.internal.store;

import io.refkit.cache.internal.evict.EvictionPolicy;
import io.refkit.cache.internal.evict.Stamps;
import io.refkit.cache.internal.table.Sampler;
import io.refkit.core.internal.walk.Nodes;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * Measures unsure entries again. Each is measured once when it turns out to be hot, so that it can
 * be pinned if it proves fixed. After that a sweep, in a small part of the time, finds growth.
 */
final class Remeasurer {
  /** The sweep takes one part in this many of the time... */
  private static final int TIME_PARTS = 50;

  /** ...and saves up for at most this long a run. */
  private static final long MOST_CREDIT_NANOS = 100_000_000;

  /** Of the entries that nobody has read since the last sweep, one in this many is measured. */
  private static final int UNREAD_SAMPLING = 8;

  private static final int HOT_PLACES = 256;

  /** An entry is hot once it has been reused this often. */
  private static final int HOT_REUSES = 3;

  private final Store<?, ?> store;
  private final AtomicBoolean running = new AtomicBoolean();
  private @Nullable Sampler sampler;

  /** The credit is the time since this, divided into its parts. */
  private long paidUntil = System.nanoTime() - MOST_CREDIT_NANOS * TIME_PARTS;

  // Readers and writers use these without order. A lost update only delays a measurement.
  private @Nullable Entry @Nullable [] hot;
  private int noted;
  private boolean used;

  Remeasurer(Store<?, ?> store) {
    this.store = store;
  }

  /**
   * Notes the read of an unsure entry. It allocates nothing. A noted entry may be removed and still
   * hold its value, so those whose memory lies outside the heap are left to the sweep.
   */
  void wasRead(Entry entry) {
    @Nullable Entry[] places = hot;
    if (!used) {
      used = true;
    }
    if (places != null
        && noted < HOT_PLACES
        && !entry.has(Entry.REMEASURED | Entry.DIRECT | Entry.CLASSES)
        && EvictionPolicy.reuses(entry) >= HOT_REUSES) {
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
      if (noted >= HOT_PLACES / 2) {
        store.upkeep.runSoon();
      }
    }
  }

  /** Returns whether any unsure entry has been used since the last sweep. */
  boolean isDue() {
    return used;
  }

  /** Measures the entries that have become hot, and then sweeps if that is wanted. */
  void run(boolean sweep) {
    @Nullable Entry[] places = hot;
    if (places == null || !running.compareAndSet(false, true)) {
      return;
    }
    try {
      Nodes nodes = new Nodes();
      noted = 0;
      for (int i = 0; i < HOT_PLACES; i++) {
        Entry entry = places[i];
        places[i] = null;
        if (entry != null && !entry.has(Entry.REMEASURED)) {
          measure(entry, nodes);
        }
      }
      if (sweep) {
        used = false;
        sweep(nodes);
      }
    } finally {
      running.set(false);
    }
  }

  /** Goes round once at most, and for as long as the credit lasts. */
  private void sweep(Nodes nodes) {
    long start = System.nanoTime();
    long end = start + Math.min(MOST_CREDIT_NANOS, (start - paidUntil) / TIME_PARTS);
    if (sampler == null) {
      sampler = new Sampler(store.table);
    }
    long now = start;
    for (long left = store.size(); left > 0 && now - end < 0; left--, now = System.nanoTime()) {
      if (sampler.next() instanceof Entry entry
          && (!entry.has(Entry.REMEASURED)
              || entry.stamp != Stamps.watched(entry.stamp)
              || ((entry.hash + sampler.laps()) % UNREAD_SAMPLING) == 0)) {
        measure(entry, nodes);
      }
    }
    paidUntil = now - (end - now) * TIME_PARTS;
  }

  private void measure(Entry entry, Nodes nodes) {
    if (entry.has(Entry.UNSURE) && !entry.isRemoved()) {
      store.factory.remeasure(entry, nodes);
      Object content = entry.content();
      if (entry.has(Entry.PINNABLE) && Stamps.isReread(entry.stamp) && content != null) {
        store.pins.offer(entry, content);
      }
      entry.stamp = (char) Stamps.watched(entry.stamp);
    }
  }
}
