package io.refkit.cache.internal.store;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.RemovalCause;
import io.refkit.cache.internal.govern.Governor;
import io.refkit.cache.internal.govern.Usage;
import io.refkit.cache.internal.table.Cursor;
import io.refkit.cache.internal.table.Node;
import io.refkit.core.internal.events.Events;
import io.refkit.core.internal.support.Logging;
import io.refkit.core.internal.work.CoalescedTask;
import io.refkit.core.internal.work.WorkQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Looks after a cache that nobody calls, on its handler's clock, until the cache is collected. */
public final class Upkeep {
  /** A cache that is only read ages by a tick in this time at most. */
  private static final long AGEING_NANOS = 100_000_000;

  /** Or when others have turned this part of the room over, so that its use shows beside theirs. */
  private static final double AGEING_TURNOVERS = 0.25;

  /**
   * Pins that are looked at in each period, so that they follow the reads of an unwritten cache.
   */
  private static final int PIN_REVIEWS = 4096;

  /** An allowance is reported when it has changed by this factor. */
  private static final double NOTABLE = 1.05;

  private static final AtomicBoolean STARTING = new AtomicBoolean();

  /** Runs the cache's own work. */
  final WorkQueue queue;

  private final Store<?, ?> store;
  private final CoalescedTask task;
  private volatile boolean periodEnded;
  private volatile boolean holdsRefused;

  // Written without order by whoever decided. A lost update repeats a report, or a tick.
  private long reported;
  private long agedAt = System.nanoTime();
  private double agedAtTurnovers;
  private long reusesSeen;

  Upkeep(Store<?, ?> store) {
    this.store = store;
    this.queue = store.pipeline.newWorkQueue(store.toString());
    this.task = new CoalescedTask(queue, this::work);
  }

  /** Applies expiry and the limits now, on the calling thread. */
  public void cleanUp() {
    if (store.expirer != null) {
      store.expirer.expireAll();
    }
    store.remeasurer.run(true);
    trim(0);
  }

  private void trim(int pinReviews) {
    if (holdsRefused) {
      removeRefused();
    }
    store.evictor.flush();
    store.evictor.makeRoom(null);
    store.evictor.forgetRemoved();
    store.pins.trim(pinReviews);
  }

  /** Has a worker look for refused entries that their writers could not remove. */
  void removeRefusedSoon() {
    holdsRefused = true;
    runSoon();
  }

  private void removeRefused() {
    holdsRefused = false;
    try {
      Cursor all = new Cursor(store.table);
      for (Node node; (node = all.next()) != null; ) {
        if (node instanceof Entry entry && entry.isRefused()) {
          store.removals.discard(entry, RemovalCause.SIZE);
        }
      }
    } catch (Throwable failure) {
      holdsRefused = true;
      throw failure;
    }
  }

  /** Has a worker do what there is to do. */
  void runSoon() {
    task.runSoon();
  }

  private void work() {
    boolean periodic = periodEnded;
    periodEnded = false;
    if (periodic && expiresWhenIdle()) {
      requireNonNull(store.expirer).expireAll();
    }
    store.remeasurer.run(periodic);
    trim(periodic ? PIN_REVIEWS : 0);
  }

  private boolean expiresWhenIdle() {
    return store.expirer != null
        && store.expirer.deadlines.expires()
        && !store.settings.isScripted();
  }

  /** The handler calls this, so it only finds out, and returns, whether a worker is needed. */
  boolean endPeriod() {
    store.evictor.forgetRemoved();
    long reuses = store.evictor.policy.reuses();
    boolean wasRead = reuses != reusesSeen;
    reusesSeen = reuses;
    if ((expiresWhenIdle() && (store.size() > 0 || store.settings.keepWhileInUse))
        || holdsRefused
        || store.remeasurer.isDue()
        || (wasRead && store.pins.isCrowded())) {
      periodEnded = true;
      runSoon();
      return true;
    }
    return false;
  }

  void quotaChanged() {
    long now = System.nanoTime();
    boolean scripted = store.settings.isScripted();
    double turnovers = store.allowance.turnovers();
    boolean ages =
        !scripted
            && (now - agedAt >= AGEING_NANOS || turnovers - agedAtTurnovers >= AGEING_TURNOVERS);
    if (ages) {
      agedAt = now;
      agedAtTurnovers = turnovers;
    }
    if (store.evictor.decided(scripted ? 0 : store.allowance.collectorBacklog(), ages)
        || store.pins.isOverLimit()) {
      runSoon();
    }
    long from = reported;
    long to = store.allowanceBytes();
    if (to != from && (to * NOTABLE <= from || to >= from * NOTABLE)) {
      reported = to;
      Usage usage = store.usage();
      Events.cacheResized(store.toString(), from, to, usage.held().bytes());
      log(from, to, usage);
    }
  }

  /**
   * Only a cache that is short of memory has enough to say to start logging for it, and none does
   * while any has direct buffers: when a thread inflates a jar, JDK 17 skips the one collection by
   * which it would free them, and their allocation fails.
   */
  private void log(long from, long to, Usage usage) {
    try {
      if (Logging.hasStarted()) {
        debug(from, to, usage);
      } else if (usage.removals().evicted() > 0
          && !Governor.shared().isDirectInUse()
          && !STARTING.getAndSet(true)) {
        queue.execute(() -> debug(from, to, usage)); // which takes too long for a writer
      }
    } catch (Throwable ignored) {
      // The heap is full, or was when logging started. The cache's writers must not suffer for it.
    }
  }

  private void debug(long from, long to, Usage usage) {
    Logger log = LoggerFactory.getLogger("io.refkit.cache.SoftCache");
    if (log.isDebugEnabled()) {
      log.debug(
          "{}: allowance {} -> {} KB, limited by {}; holds {} KB in {} entries; application {} KB",
          store,
          from >> 10,
          to >> 10,
          store.allowance.limitedBy(),
          usage.held().bytes() >> 10,
          usage.entries(),
          Governor.shared().totals().application() >> 10);
    }
  }
}
