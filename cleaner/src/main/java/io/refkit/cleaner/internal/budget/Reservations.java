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
  /** A manual handler is driven this often, having nobody else to do it. */
  private static final long DRIVE_NANOS = MILLISECONDS.toNanos(10);

  /** How often a waiter considers a collection. A release wakes it at once. */
  private static final long REVIEW_NANOS = MILLISECONDS.toNanos(50);

  private static final int HOLDERS_SHOWN = 5;

  /** For all budgets together, because a collection stops the whole program. */
  private static final CollectionPacer PACER = new CollectionPacer();

  private final long limit;

  /** A monitor, because a share must go back on a full heap, and a contended lock allocates. */
  private final Object lock = new Object();

  private final Waiters waiters = new Waiters();
  private final LeakSuspicion suspicion = new LeakSuspicion();
  private @Nullable Share oldest;
  private @Nullable Share newest;
  private volatile long used;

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
    return used;
  }

  /** Waits for room and takes it. Returns null on a time-out or an interrupt, which stays set. */
  public @Nullable Share reserve(long bytes, long timeoutNanos, Pipeline pipeline) {
    Share share = new Share(bytes);
    return share.take(null) || await(share, timeoutNanos, pipeline) ? share : null;
  }

  private boolean await(Share share, long timeoutNanos, Pipeline pipeline) {
    Waiters.Waiter waiter = Waiters.waiter(share.bytes);
    long step = pipeline.isManual() ? DRIVE_NANOS : REVIEW_NANOS;
    long start = System.nanoTime();
    try {
      while (!Thread.currentThread().isInterrupted()) {
        long waited = System.nanoTime() - start;
        long patience = patience(timeoutNanos);
        if (!pipeline.isReal()) {
          pipeline.collector().collect(); // a simulated one costs nobody anything
        } else if (waited >= patience && leaksMayHold(share.bytes)) {
          PACER.tryCollect(pipeline.collector(), this::collecting);
        }
        pipeline.drive();
        if (share.take(waiter)) {
          return true;
        }
        if (waited >= timeoutNanos) {
          return false;
        }
        long until = waited < patience ? patience : timeoutNanos;
        Waiters.park(waiter, Math.min(step, until - (System.nanoTime() - start)));
        if (share.take(null)) {
          return true;
        }
      }
      return false;
    } finally {
      synchronized (lock) {
        waiters.remove(waiter);
        waiters.wake(limit - used);
      }
    }
  }

  private long patience(long timeoutNanos) {
    synchronized (lock) {
      return suspicion.patience(timeoutNanos);
    }
  }

  /** Returns whether a collection is allowed, and the suspect shares would make enough room. */
  private boolean leaksMayHold(long bytes) {
    synchronized (lock) {
      long now = System.nanoTime();
      long missing = bytes - (limit - used);
      if (missing <= 0 || !suspicion.allowsCollection(now)) {
        return false;
      }
      long age = suspicion.suspectAge();
      for (Share share = oldest;
          share != null && missing > 0 && now - share.takenAt >= age;
          share = share.newer) {
        missing -= share.holder == null ? 0 : share.bytes;
      }
      return missing <= 0;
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
      for (Share share = oldest; share != null; share = share.newer) {
        holders
            .computeIfAbsent(
                share.holder == null ? "being acquired" : share.holder,
                unused -> new LongSummaryStatistics())
            .accept(share.bytes);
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
  public final class Share {
    private final long bytes;
    private long takenAt;
    private boolean held;
    private @Nullable Share older;
    private @Nullable Share newer;

    /** The name of the resource's type, which pins no class; null while it is being acquired. */
    private volatile @Nullable String holder;

    private Share(long bytes) {
      this.bytes = bytes;
    }

    /** Takes the room if it is there, and otherwise lists the waiter. */
    @SuppressWarnings("NonAtomicVolatileUpdate")
    private boolean take(Waiters.@Nullable Waiter waiter) {
      synchronized (lock) {
        if (bytes > limit - used) {
          waiters.add(waiter);
          return false;
        }
        takenAt = System.nanoTime();
        older = newest;
        if (older == null) {
          oldest = this;
        } else {
          older.newer = this;
        }
        newest = this;
        used += bytes;
        held = true;
        return true;
      }
    }

    /** Books the share under the type of the resource that it was taken for. */
    public void heldBy(String typeName) {
      holder = typeName;
    }

    /** Frees the share, unless that has been done. */
    @SuppressWarnings("NonAtomicVolatileUpdate")
    public void giveBack(boolean leaked) {
      synchronized (lock) {
        if (!held) {
          return;
        }
        // No call comes before these writes, because the stack may be nearly full.
        held = false;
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
        waiters.wake(limit - used);
      }
    }
  }
}
