package io.refkit.cleaner.internal.budget;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.refkit.core.internal.pipeline.Pipeline;
import io.refkit.core.internal.support.Waiters;
import java.util.Comparator;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Who holds how much of a budget, and who waits for it. Any thread may call every method. */
public final class Reservations {
  /*
   * Waiters form a FIFO queue, and park until they reach its head or time out. The head is woken by
   * every release. It alone considers a collection, and parks until one could be justified. A
   * waiter that holds a reservation is woken too, since the head may be waiting for that one.
   */

  /** A manual or simulated handler is driven this often, since no other thread does it. */
  private static final long DRIVE_NANOS = MILLISECONDS.toNanos(10);

  private static final int HOLDERS_SHOWN = 5;

  /** For all budgets together, because a collection stops the whole program. */
  private static final CollectionPacer PACER = new CollectionPacer();

  private final long limit;

  /**
   * A monitor, because a reservation must be released on a full heap, and a contended lock
   * allocates.
   */
  private final Object lock = new Object();

  private final Waiters waiters = new Waiters();

  /** The waiters that held a reservation when they joined the queue behind another. */
  private final Waiters holders = new Waiters();

  private final LeakSuspicion suspicion = new LeakSuspicion();
  private @Nullable Reservation oldest;
  private @Nullable Reservation newest;
  private volatile long used;

  /** Set after {@link Reservation#abandoned}, so that the next thread to come releases that one. */
  public volatile boolean hasAbandoned;

  /** When the first waiter became the head of the queue. */
  private long headSince;

  /** Creates a budget with nothing taken. */
  public Reservations(long limit) {
    this.limit = limit;
  }

  /** Returns the most that may be taken. */
  public long limit() {
    return limit;
  }

  /** Returns how much is taken. */
  public long used() {
    releaseAbandoned();
    return used;
  }

  private void releaseAbandoned() {
    if (!hasAbandoned) {
      return;
    }
    synchronized (lock) {
      hasAbandoned = false;
      try {
        for (Reservation held = oldest, next; held != null; held = next) {
          next = held.newer;
          if (held.abandoned) {
            held.release(/* leaked= */ false);
          }
        }
      } catch (StackOverflowError overflow) {
        hasAbandoned = true;
        throw overflow;
      }
    }
  }

  /**
   * Waits for capacity and takes it. Returns null on a time-out or an interrupt, which stays set.
   */
  public @Nullable Reservation reserve(long bytes, long timeoutNanos, Pipeline pipeline) {
    releaseAbandoned();
    Reservation request = new Reservation(bytes);
    synchronized (lock) {
      if (request.fits() && (waiters.isEmpty() || bytes == 0 || blocksHead(request.thread))) {
        request.take();
        return request;
      }
    }
    try {
      return await(request, timeoutNanos, pipeline) ? request : null;
    } catch (StackOverflowError overflow) { // it may have been taken already
      request.abandoned = true;
      hasAbandoned = true;
      throw overflow;
    }
  }

  /** Returns whether a thread has a reservation from before the head's wait, and must not queue. */
  private boolean blocksHead(long thread) {
    return holdsFromBefore(thread, headSince);
  }

  private boolean holdsFromBefore(long thread, long time) {
    for (Reservation held = oldest; held != null && held.takenAt - time < 0; held = held.newer) {
      if (held.thread == thread) {
        return true;
      }
    }
    return false;
  }

  private boolean await(Reservation request, long timeoutNanos, Pipeline pipeline) {
    Waiters.Waiter waiter = Waiters.waiter(request.bytes);
    Waiters.Waiter holder = Waiters.waiter(request.bytes);
    boolean driven = pipeline.isManual() || !pipeline.isReal();
    long start = System.nanoTime();
    boolean mayPass;
    try {
      synchronized (lock) {
        headSince = waiters.isEmpty() ? start : headSince;
        mayPass = !waiters.isEmpty() && holdsFromBefore(request.thread, start);
        holders.add(mayPass ? holder : null);
        waiters.add(waiter);
      }
      for (long retryAt = start; !Thread.currentThread().isInterrupted(); ) {
        long now = System.nanoTime();
        long left = timeoutNanos - (now - start);
        long untilCollection = Long.MAX_VALUE;
        if (!pipeline.isReal()) {
          pipeline.collector().collect(); // a simulated collection is free
        } else {
          untilCollection =
              Math.max(
                  retryAt - now, nanosUntilCollection(request, waiter, now - start, timeoutNanos));
          if (untilCollection <= 0) {
            PACER.tryCollect(pipeline.collector(), this::collecting);
            untilCollection = PACER.retryNanos();
            retryAt = System.nanoTime() + untilCollection;
          }
        }
        pipeline.drive();
        releaseAbandoned();
        synchronized (lock) {
          // At this waiter's deadline, those ahead of it have timed out.
          if (request.fits()
              && (waiters.isNext(waiter) || left <= 0 || (mayPass && blocksHead(request.thread)))) {
            request.take();
            return true;
          }
        }
        if (left <= 0) {
          return false;
        }
        left = timeoutNanos - (System.nanoTime() - start);
        Waiters.park(waiter, Math.min(left, driven ? DRIVE_NANOS : untilCollection));
      }
      return false;
    } finally {
      synchronized (lock) {
        boolean wasHead = waiters.isNext(waiter);
        waiters.remove(waiter);
        holders.remove(holder);
        if (wasHead) {
          headSince = System.nanoTime();
          waiters.wakeFirst();
          holders.wakeAll();
        }
      }
    }
  }

  /** Returns when a waiter should ask for a collection, if nothing is released until then. */
  private long nanosUntilCollection(
      Reservation request, Waiters.@Nullable Waiter waiter, long waited, long timeoutNanos) {
    synchronized (lock) {
      if (request.fits() || !waiters.isNext(waiter)) {
        return Long.MAX_VALUE;
      }
      long now = System.nanoTime();
      long nanos =
          Math.max(suspicion.patience(timeoutNanos) - waited, suspicion.nanosUntilAllowed(now));
      long missing = request.bytes - (limit - used);
      for (Reservation held = oldest;
          nanos <= 0 && held != null && missing > 0;
          held = held.newer) {
        nanos = suspicion.suspectAge() - (now - held.takenAt);
        missing -= held.holder == null ? 0 : held.bytes; // one that is being acquired is no leak
      }
      return nanos <= 0 && missing > 0 ? LeakSuspicion.MIN_AGE_NANOS : nanos;
    }
  }

  private void collecting() {
    synchronized (lock) {
      suspicion.collecting(System.nanoTime());
    }
  }

  @Override
  public String toString() {
    Map<String, LongSummaryStatistics> holders = new TreeMap<>();
    long taken;
    synchronized (lock) {
      taken = used;
      for (Reservation held = oldest; held != null; held = held.newer) {
        holders
            .computeIfAbsent(
                held.holder == null ? "being acquired" : held.holder,
                unused -> new LongSummaryStatistics())
            .accept(held.bytes);
      }
    }
    return holders.entrySet().stream()
        .sorted(Comparator.comparingLong(holder -> -holder.getValue().getSum()))
        .limit(HOLDERS_SHOWN)
        .map(
            holder ->
                "; %d x %s (%d bytes)"
                    .formatted(
                        holder.getValue().getCount(), holder.getKey(), holder.getValue().getSum()))
        .collect(Collectors.joining("", taken + " of " + limit + " bytes are taken", ""));
  }

  /** One resource's part of the budget. */
  public final class Reservation {
    private final long bytes;

    @SuppressWarnings("deprecation") // threadId() needs Java 19
    private final long thread = Thread.currentThread().getId();

    /** Set by a thread whose stack has no room for a call of {@link #release}. */
    public volatile boolean abandoned;

    private long takenAt;
    private boolean active;
    private @Nullable Reservation older;
    private @Nullable Reservation newer;

    /** The name of the resource's type, which pins no class; null while it is being acquired. */
    private volatile @Nullable String holder;

    private Reservation(long bytes) {
      this.bytes = bytes;
    }

    private boolean fits() {
      return bytes <= limit - used;
    }

    /** Takes the capacity. The caller holds the lock. */
    @SuppressWarnings("NonAtomicVolatileUpdate")
    private void take() {
      takenAt = System.nanoTime();
      older = newest;
      if (older == null) {
        oldest = this;
      } else {
        older.newer = this;
      }
      newest = this;
      used += bytes;
      active = true;
    }

    /** Records the type of the resource that it was taken for. */
    public void heldBy(String typeName) {
      holder = typeName;
    }

    /** Frees the capacity, unless that has been done. */
    @SuppressWarnings("NonAtomicVolatileUpdate")
    public void release(boolean leaked) {
      synchronized (lock) {
        if (!active) {
          return;
        }
        // No call comes before these writes, because the stack may be nearly full.
        active = false;
        used -= bytes;
        if (older == null) {
          oldest = newer;
        } else {
          older.newer = newer;
        }
        if (newer == null) {
          newest = older;
        } else {
          newer.older = older;
        }
        older = null;
        newer = null;
        if (leaked) {
          suspicion.leakFound();
        } else {
          suspicion.closedAfter(System.nanoTime() - takenAt);
        }
        waiters.wakeFirst();
        holders.wakeAll();
      }
    }
  }
}
