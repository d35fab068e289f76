package io.refkit.cache.internal.store;

import org.jspecify.annotations.Nullable;

/**
 * New entries that are in the table and not yet on the books. Writers that take turns at the
 * evictor fetch its state from one another's cores at every insert, which costs more than the
 * eviction. So while they do, each collects a batch here. Any thread may call it.
 */
final class InsertBuffer {
  static final int BATCH = 32;

  static final int STRIPES =
      Math.min(16, 2 * Integer.highestOneBit(Runtime.getRuntime().availableProcessors()));

  /** All that is buffered is at most this part of the cache, in entries and in bytes. */
  private static final int PARTS = 32;

  /** Buffering begins when the writer has changed this often, and ends when it has stayed. */
  private static final int TURNS = 16;

  private volatile Stripe @Nullable [] stripes;

  /** The bytes of the largest entry that is buffered, or 0 while none is. */
  private volatile long largest;

  /** The evictor's monitor guards it. It is apart from what every writer reads. */
  private final Turns turns = new Turns();

  private static final class Turns {
    int lastStripe;
    int changes;
  }

  /** Its monitor guards it, and nothing is locked under that. */
  private static final class Stripe {
    final @Nullable Entry[] entries = new Entry[BATCH];
    int added;
    int taken;
  }

  /** Returns the calling thread's stripe. */
  @SuppressWarnings("deprecation") // its successor came with JDK 19
  static int stripe() {
    return (int) Thread.currentThread().getId() & (STRIPES - 1);
  }

  boolean isOn() {
    return largest > 0;
  }

  boolean wasUsed() {
    return stripes != null;
  }

  /** Returns false if the caller must book the entry now. */
  boolean offer(Entry entry) {
    Stripe[] all = entry.bytes() <= largest ? stripes : null;
    if (all == null) {
      return false;
    }
    Stripe stripe = all[stripe()];
    synchronized (stripe) {
      if (stripe.added - stripe.taken == BATCH) {
        return false;
      }
      stripe.entries[stripe.added++ & (BATCH - 1)] = entry;
      return true;
    }
  }

  /** Takes out a stripe's oldest entry, or returns null. */
  @Nullable Entry poll(int index) {
    Stripe[] all = stripes;
    if (all == null) {
      return null;
    }
    Stripe stripe = all[index];
    synchronized (stripe) {
      if (stripe.added == stripe.taken) {
        return null;
      }
      int at = stripe.taken++ & (BATCH - 1);
      Entry entry = stripe.entries[at];
      stripe.entries[at] = null;
      return entry;
    }
  }

  /** Notes that the calling thread is at the evictor with an insert. */
  void booked(Account account) {
    int stripe = stripe();
    int changes = turns.changes + (stripe == turns.lastStripe ? -1 : TURNS / 4);
    turns.lastStripe = stripe;
    turns.changes = Math.max(0, Math.min(TURNS, changes));
    if (changes >= TURNS || (changes <= 0 && isOn())) {
      long places = (long) STRIPES * BATCH * PARTS;
      long most = changes > 0 && account.entries >= places ? account.bytes / places : 0;
      if (most < largest || most > 2 * largest) {
        allocate();
        largest = most;
      }
    }
  }

  /** Ends the buffering until writers take turns again. The caller holds the evictor's monitor. */
  void stop() {
    turns.changes = 0;
    largest = 0;
  }

  private void allocate() {
    if (stripes == null) {
      try {
        Stripe[] all = new Stripe[STRIPES];
        for (int i = 0; i < STRIPES; i++) {
          all[i] = new Stripe();
        }
        stripes = all;
      } catch (OutOfMemoryError full) {
        // Writers then book each entry themselves.
      }
    }
  }
}
