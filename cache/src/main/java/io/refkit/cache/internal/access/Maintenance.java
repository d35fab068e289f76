package io.refkit.cache.internal.access;

import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.KeyClaim;
import io.refkit.cache.internal.ledger.Ledger;
import io.refkit.cache.internal.ledger.Pins;
import io.refkit.cache.internal.table.Cursor;
import io.refkit.cache.internal.table.Node;
import io.refkit.cache.internal.table.Table;
import org.jspecify.annotations.Nullable;

/** The work that no caller does: for an idle cache, and after a cut in its quota. Any thread. */
public final class Maintenance implements Runnable {
  /**
   * Pins that are sampled in each interval, so that they follow the reads of an unwritten cache.
   */
  private static final int PIN_REVIEWS = 512;

  private final Table table;
  private final Ledger ledger;
  private final GovernedCache governed;
  private final Evictor evictor;
  private final Expirer expirer;
  private final Remeasurer remeasurer;
  private final MaintenanceScheduler scheduler;

  /** What a kind of cache adds, to be run first. Set once, before the cache is in use. */
  public @Nullable Runnable extra;

  /** Written without order; a lost update repeats a review. */
  private long reviewedAt = System.nanoTime();

  Maintenance(
      Table table,
      Ledger ledger,
      GovernedCache governed,
      Evictor evictor,
      Expirer expirer,
      Remeasurer remeasurer,
      MaintenanceScheduler scheduler) {
    this.table = table;
    this.ledger = ledger;
    this.governed = governed;
    this.evictor = evictor;
    this.expirer = expirer;
    this.remeasurer = remeasurer;
    this.scheduler = scheduler;
  }

  /** Applies expiry and the limits now, on the calling thread. */
  public void cleanUp() {
    evictor.flush();
    expirer.expireAll();
    remeasurer.run(false);
    trim(0);
  }

  /** Runs on a worker. */
  @Override
  public void run() {
    scheduler.running();
    boolean done = false;
    try {
      if (extra != null) {
        extra.run();
      }
      governed.keeper.run();
      evictor.flush();
      expirer.expireInBackground();
      remeasurer.run(true);
      long now = System.nanoTime();
      boolean reviews = now - reviewedAt >= MaintenanceScheduler.INTERVAL_NANOS;
      reviewedAt = reviews ? now : reviewedAt;
      trim(reviews ? PIN_REVIEWS : 0);
      done = true;
    } finally {
      if (!done) {
        scheduler.defer();
      }
    }
  }

  private void trim(int pinReviews) {
    evictor.evict(null);
    evictor.forgetRemoved();
    unpin(pinReviews);
  }

  /** Unpins cold values until the rest are within the limit, and reviews some more. */
  private void unpin(int reviews) {
    Pins pins = ledger.pins;
    // Each lap unpins a tenth. Where sampling cannot reach the last ones, the cursor does.
    for (long i = 32 * table.size() + reviews; i > 0; i--) {
      if (!(reviews-- > 0 ? pins.isCrowded() : pins.isOverLimit())) {
        return;
      }
      synchronized (ledger) {
        ledger.reviewPin();
      }
    }
    Cursor all = new Cursor(table);
    for (Node node; pins.isOverLimit() && (node = all.next()) != null; ) {
      Entry entry = KeyClaim.entryOf(node);
      if (entry != null) {
        pins.unpin(entry);
      }
    }
  }
}
