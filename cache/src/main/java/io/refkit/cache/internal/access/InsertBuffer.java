package io.refkit.cache.internal.access;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.evict.EvictionPolicy;
import org.jspecify.annotations.Nullable;

/**
 * New entries that are in the table and not yet in the ledger. Writers that take turns at the
 * ledger fetch its state from one another's cores at every insert, which costs more than the
 * eviction. So while they do, each collects a batch here. Any thread may offer an entry; the other
 * methods are for the holder of the ledger's lock.
 */
final class InsertBuffer {
  static final int STRIPES =
      Math.min(16, 2 * Integer.highestOneBit(Runtime.getRuntime().availableProcessors()));

  /** All that is buffered is at most this part of the cache, in entries and in bytes. */
  private static final int PARTS = 32;

  // Smaller batches do not pay, and larger ones gain nothing.
  private static final int LEAST_CAPACITY = 16;
  private static final int MOST_CAPACITY = 128;

  /** Buffering begins when the writer has changed often, and ends when it has stayed this long. */
  private static final int TURNS = 16;

  /** What {@link #offer} did. */
  enum Offer {
    BUFFERED,
    /** Buffered, and the stripe is half full: apply it, unless another thread is at the ledger. */
    DUE,
    REFUSED
  }

  private volatile Stripe @Nullable [] stripes;

  // For each stripe. The capacity is 0 while nothing is buffered.
  private volatile int capacity;
  private volatile long mostBytes;

  /** Apart from the fields that every writer reads. */
  final Drain drain = new Drain();

  /** The state of the thread at the ledger. */
  static final class Drain {
    /** A hint that a batch is being applied. */
    volatile boolean busy;

    private @Nullable Entry @Nullable [] batch;
    private int next;
    private int end;
    private int lastStripe;
    private int turns;
  }

  private static final class Stripe {
    @GuardedBy("this")
    @Nullable Entry[] entries = new Entry[MOST_CAPACITY];

    @GuardedBy("this")
    int count;

    @GuardedBy("this")
    long bytes;
  }

  /** Returns the calling thread's stripe. */
  @SuppressWarnings("deprecation") // its successor came with JDK 19
  static int stripe() {
    return (int) Thread.currentThread().getId() & (STRIPES - 1);
  }

  boolean wasUsed() {
    return stripes != null;
  }

  Offer offer(Entry entry) {
    int most = capacity;
    if (most == 0) {
      return Offer.REFUSED;
    }
    Stripe stripe = requireNonNull(stripes)[stripe()];
    long size = entry.size();
    synchronized (stripe) {
      if (stripe.count >= most || stripe.bytes + size > mostBytes) {
        return Offer.REFUSED;
      }
      stripe.entries[stripe.count++] = entry;
      stripe.bytes += size;
      return 2 * stripe.count >= most ? Offer.DUE : Offer.BUFFERED;
    }
  }

  /** Makes a stripe's entries the batch, unless a failure has left some of the last one. */
  void take(int index) {
    Stripe[] all = stripes;
    if (all != null && drain.next == drain.end) {
      Stripe stripe = all[index];
      synchronized (stripe) {
        @Nullable Entry[] full = stripe.entries;
        stripe.entries = requireNonNull(drain.batch);
        drain.batch = full;
        drain.next = 0;
        drain.end = stripe.count;
        stripe.count = 0;
        stripe.bytes = 0;
      }
    }
  }

  /** Has the policy fetch what it knows of the batch's keys, so that the cache misses overlap. */
  void prefetch(EvictionPolicy<Entry> policy) {
    for (int i = drain.next; i < drain.end; i++) {
      policy.prefetch(requireNonNull(requireNonNull(drain.batch)[i]));
    }
  }

  /** Returns the batch's next entry, or null. */
  @Nullable Entry poll() {
    if (drain.next == drain.end) {
      return null;
    }
    @Nullable Entry[] batch = requireNonNull(drain.batch);
    Entry entry = batch[drain.next];
    batch[drain.next++] = null;
    return entry;
  }

  /** Notes that the calling thread is at the ledger with inserts, in a cache of this size. */
  void visited(long entries, long bytes) {
    int stripe = stripe();
    boolean same = stripe == drain.lastStripe;
    if (same && drain.turns == 0) {
      return;
    }
    drain.lastStripe = stripe;
    drain.turns = Math.min(TURNS, drain.turns + (same ? -1 : TURNS / 4));
    int fits = (int) Math.min(MOST_CAPACITY, entries / PARTS / STRIPES);
    if (drain.turns == 0 || fits < LEAST_CAPACITY) {
      stop();
    } else if (drain.turns == TURNS && (stripes != null || allocate())) {
      long most = bytes / PARTS / STRIPES;
      if (fits != capacity || most < mostBytes || most > mostBytes + mostBytes / 8) {
        mostBytes = most;
        capacity = fits;
      }
    }
  }

  /** Refuses all offers, until writers are seen to take turns again. */
  void stop() {
    if (capacity != 0) {
      capacity = 0;
    }
  }

  private boolean allocate() {
    try {
      Stripe[] all = new Stripe[STRIPES];
      for (int i = 0; i < STRIPES; i++) {
        all[i] = new Stripe();
      }
      drain.batch = new Entry[MOST_CAPACITY];
      stripes = all;
      return true;
    } catch (OutOfMemoryError full) {
      return false; // writers then go to the ledger with each entry
    }
  }
}
