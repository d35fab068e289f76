package io.refkit.cleaner.internal.budget;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.refkit.core.internal.pipeline.Pipeline;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Who holds how much of a budget. Any thread may call every method. */
public final class Ledger {
  /** How long a waiter hopes for an ordinary release before it asks for a collection. */
  private static final long GRACE_NANOS = MILLISECONDS.toNanos(10);

  /** A manual handler is driven this often, having nobody else to do it. */
  private static final long STEP_NANOS = MILLISECONDS.toNanos(10);

  private static final int HOLDERS_SHOWN = 5;
  private static final String ACQUIRING = "being acquired";

  /** For all budgets together, because a collection stops the whole program. */
  private static final CollectionPacer PACER = new CollectionPacer();

  private final long limit;

  /** A monitor, because a share must go back on a full heap, and a contended lock allocates. */
  private final Object lock = new Object();

  /** By the type's name, which pins no class. */
  private final Map<String, Holder> holders = new HashMap<>();

  private volatile long used;

  /** Creates a ledger with nothing taken. */
  public Ledger(long limit) {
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
    long start = System.nanoTime();
    long collectAt = pipeline.isReal() ? Math.min(GRACE_NANOS, timeoutNanos / 2) : 0;
    try {
      for (long wait = 0; !share.take(wait); ) {
        long waited = System.nanoTime() - start;
        if (waited >= collectAt && (!pipeline.isReal() || PACER.tryStart())) {
          collect(pipeline);
          // Twice the wait so far: what one collection did not find, the next is unlikely to.
          collectAt = 2 * (System.nanoTime() - start) + GRACE_NANOS;
        }
        pipeline.drive();
        if (waited >= timeoutNanos) {
          return share.take(0) ? share : null;
        }
        wait = Math.min(STEP_NANOS, timeoutNanos - waited);
      }
      return share;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return null;
    }
  }

  private static void collect(Pipeline pipeline) {
    try {
      pipeline.requestCollection();
    } finally {
      if (pipeline.isReal()) {
        PACER.finished();
      }
    }
  }

  @Override
  public String toString() {
    synchronized (lock) {
      return holders.values().stream()
          .sorted(Comparator.comparingLong(holder -> -holder.bytes))
          .limit(HOLDERS_SHOWN)
          .map(holder -> "; %d x %s (%d bytes)".formatted(holder.count, holder.name, holder.bytes))
          .collect(Collectors.joining("", used + " of " + limit + " bytes are taken", ""));
    }
  }

  private static final class Holder {
    final String name;
    long count;
    long bytes;

    Holder(String name) {
      this.name = name;
    }
  }

  /** One resource's part of the budget. */
  public final class Share {
    private final long bytes;
    private @Nullable Holder holder;

    private Share(long bytes) {
      this.bytes = bytes;
    }

    private boolean take(long waitNanos) throws InterruptedException {
      synchronized (lock) {
        long start = System.nanoTime();
        while (bytes > limit - used) {
          long left = waitNanos - (System.nanoTime() - start);
          if (left <= 0) {
            return false;
          }
          NANOSECONDS.timedWait(lock, left);
        }
        moveTo(holders.computeIfAbsent(ACQUIRING, Holder::new));
        return true;
      }
    }

    /** Books the share under the type of the resource that it was taken for. */
    public void heldBy(Class<?> type) {
      synchronized (lock) {
        moveTo(holders.computeIfAbsent(type.getTypeName(), Holder::new));
      }
    }

    /** Frees the share, unless that has been done. */
    public void giveBack() {
      synchronized (lock) {
        moveTo(null);
        lock.notifyAll();
      }
    }

    private void moveTo(@Nullable Holder next) {
      long total = used;
      if (next != null) {
        next.count++;
        next.bytes += bytes;
        total += bytes;
      }
      if (holder != null) {
        holder.bytes -= bytes;
        total -= bytes;
        if (--holder.count == 0) {
          holders.remove(holder.name);
        }
      }
      holder = next;
      used = total;
    }
  }
}
