package io.refkit.cache.internal.access;

import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.KeyClaim;
import io.refkit.cache.internal.evict.EvictionPolicy;
import io.refkit.cache.internal.evict.Stamps;
import io.refkit.cache.internal.govern.Quota;
import io.refkit.cache.internal.ledger.Ledger;
import io.refkit.cache.internal.table.Sampler;
import io.refkit.cache.internal.table.Table;
import io.refkit.core.internal.walk.Nodes;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * Measures resizable entries again. Each is measured once when it turns out to be hot, so that it
 * can be pinned if it proves fixed. After that a sweep, in a small part of the time, finds growth.
 */
final class Remeasurer {
  /** The sweep takes one part in this many of the time... */
  private static final int TIME_PARTS = 50;

  /** ...and saves up for at most this long a run. */
  private static final long MOST_CREDIT_NANOS = 100_000_000;

  /** Of the entries that nobody has read since the last sweep, one in this many is measured. */
  private static final int UNREAD_SAMPLING = 8;

  private static final int HOT_PLACES = 64;

  /** An entry is hot once it has been reused this often. */
  private static final int HOT_REUSES = 3;

  private final Table table;
  private final Ledger ledger;
  private final EntrySizer<?, ?> sizer;
  private final Quota quota;
  private final MaintenanceScheduler scheduler;

  /** Held by the one thread that measures, which alone uses the next three fields. */
  private final AtomicBoolean running = new AtomicBoolean();

  private @Nullable Sampler sampler;

  /** The entries that the present sweep has still to look at. */
  private long unswept;

  /** The credit is the time since this, divided into its parts. */
  private long paidUntil = System.nanoTime() - MOST_CREDIT_NANOS * TIME_PARTS;

  // Readers and writers use these without order. A lost update only delays a measurement.
  private @Nullable Entry @Nullable [] hot;
  private int noted;
  private boolean used;

  Remeasurer(
      Table table,
      Ledger ledger,
      EntrySizer<?, ?> sizer,
      Quota quota,
      MaintenanceScheduler scheduler) {
    this.table = table;
    this.ledger = ledger;
    this.sizer = sizer;
    this.quota = quota;
    this.scheduler = scheduler;
  }

  /**
   * Notes the read of a resizable entry. It allocates nothing. A noted entry may be removed and
   * still hold its value, so those whose memory lies outside the heap are left to the sweep.
   */
  void wasRead(Entry entry) {
    @Nullable Entry[] places = hot;
    if (places != null
        && noted < HOT_PLACES
        && !entry.has(Entry.REMEASURED | Entry.DIRECT | Entry.CLASSES)
        && EvictionPolicy.reuses(entry) >= HOT_REUSES) {
      places[noted++ & (HOT_PLACES - 1)] = entry;
    }
    if (!used) {
      used = true;
      scheduler.defer();
    }
  }

  /** Notes the write of a resizable entry. */
  void wasWritten() {
    if (hot == null) {
      hot = new Entry[HOT_PLACES];
    }
    if (!used) {
      used = true;
      scheduler.runWithin(MaintenanceScheduler.INTERVAL_NANOS);
    }
    if (noted >= HOT_PLACES / 2) {
      scheduler.runSoon();
    }
  }

  /**
   * Measures the entries that have become hot, and sweeps for as long as the credit lasts.
   *
   * @param inBackground whether the caches that are in use share the time for sweeps
   */
  void run(boolean inBackground) {
    @Nullable Entry[] places = hot;
    if (places == null) {
      return;
    } else if (!running.compareAndSet(false, true)) {
      scheduler.defer();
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
      if (used) {
        used = false;
        unswept = table.size();
      }
      sweep(nodes, (long) TIME_PARTS * (inBackground ? Math.max(1, quota.activeCaches() / 2) : 1));
      if (unswept > 0) {
        scheduler.runWithin(MaintenanceScheduler.INTERVAL_NANOS);
      }
    } finally {
      running.set(false);
    }
  }

  private void sweep(Nodes nodes, long parts) {
    long now = System.nanoTime();
    long end = now + Math.min(MOST_CREDIT_NANOS, (now - paidUntil) / parts);
    if (sampler == null) {
      sampler = new Sampler(table);
    }
    for (; unswept > 0 && now - end < 0; unswept--, now = System.nanoTime()) {
      Entry entry = KeyClaim.entryOf(sampler.next());
      if (entry != null
          && (!entry.has(Entry.REMEASURED)
              || entry.stamp() != Stamps.watched(entry.stamp())
              || ((entry.hash() + sampler.laps()) % UNREAD_SAMPLING) == 0)) {
        measure(entry, nodes);
      }
    }
    paidUntil = now - (end - now) * parts;
  }

  private void measure(Entry entry, Nodes nodes) {
    if (entry.has(Entry.RESIZABLE) && !entry.isRemoved()) {
      boolean reread = Stamps.isReread(entry.stamp());
      long before = entry.size();
      entry.mark(Stamps.watched(entry.stamp()), entry.history()); // so that its next read is seen
      sizer.remeasure(entry, nodes, ledger);
      if (entry.size() != before) {
        quota.markUsed();
      }
      Object content = entry.content();
      if (entry.has(Entry.PINNABLE) && reread && content != null) {
        ledger.pins.offer(entry, content, quota.largestPin());
      }
    }
  }
}
