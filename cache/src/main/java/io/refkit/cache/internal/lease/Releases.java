package io.refkit.cache.internal.lease;

import com.github.benmanes.caffeine.cache.RemovalCause;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.refkit.cache.internal.access.MaintenanceScheduler;
import io.refkit.cache.internal.access.Removals;
import io.refkit.cache.internal.ledger.Ledger;
import io.refkit.cache.internal.stats.FailureLog;
import io.refkit.cache.internal.table.KeyEquivalence;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * Runs the user's release, and holds a key's load back while one of its values is being released.
 * Any thread may call it. Its monitor guards the list, and nothing is locked under it.
 */
public final class Releases<V> implements LeasedEntry.Lifecycle<V> {
  /** The user's release. */
  public interface Action<V> {
    /** Releases a value. */
    void release(V value) throws Exception;
  }

  private final Action<? super V> action;
  private final OpenValues<V> open;
  private final Ledger ledger;
  private final Removals removals;
  private final MaintenanceScheduler scheduler;
  private final Leaks leaks;
  private final FailureLog log;

  /** The head of a list that is short, because a thread releases one value at a time. */
  @GuardedBy("this")
  private @Nullable LeasedEntry<V> newest;

  Releases(
      Action<? super V> action,
      OpenValues<V> open,
      Ledger ledger,
      Removals removals,
      MaintenanceScheduler scheduler,
      Leaks leaks,
      FailureLog log) {
    this.action = action;
    this.open = open;
    this.ledger = ledger;
    this.removals = removals;
    this.scheduler = scheduler;
    this.leaks = leaks;
    this.log = log;
  }

  @Override
  public Leaks leaks() {
    return leaks;
  }

  @Override
  public void becameIdle(LeasedEntry<V> entry) {
    if (open.places.claims(entry) || (open.budget != null && open.budget.claims(entry))) {
      finishEviction(entry);
    }
  }

  @Override
  public boolean evictIfIdle(LeasedEntry<V> entry) {
    synchronized (ledger) { // so that no other remover comes between, and runs the release
      // To the ledger a cap is the user's wish, and no sign that the cache is short of memory.
      return entry.retire(RemovalCause.SIZE) && removals.unlink(entry, RemovalCause.EXPLICIT);
    }
  }

  @Override
  public void finishEviction(LeasedEntry<V> entry) {
    removals.complete(entry, RemovalCause.SIZE);
  }

  @Override
  public void beginRelease(LeasedEntry<V> entry) {
    scheduler.defer(); // in case this thread runs out of stack before it is done
    entry.releasing.own();
    long now = System.nanoTime();
    synchronized (this) {
      entry.releaseDueAt = now + 2 * MaintenanceScheduler.INTERVAL_NANOS;
      entry.nextReleasing = newest;
      newest = entry;
    }
  }

  @Override
  public void release(LeasedEntry<V> entry) {
    V value = take(entry);
    if (value == null) {
      return;
    }
    try {
      entry.releasing.own();
      action.release(value);
    } catch (Throwable failure) {
      log.failed("release", failure);
      if (failure instanceof InterruptedException) {
        Thread.currentThread().interrupt();
      }
    } finally {
      entry.ended = true;
      tidy(entry);
    }
  }

  private synchronized @Nullable V take(LeasedEntry<V> entry) {
    V value = entry.value;
    entry.value = null;
    return value;
  }

  /** Every step may be repeated. */
  private void tidy(LeasedEntry<V> entry) {
    open.remove(entry);
    entry.returnPermits();
    entry.releasing.released = true; // last, so that a load of this key finds the capacity free
    entry.releasing.wake();
    unlink(entry);
  }

  private synchronized void unlink(LeasedEntry<V> entry) {
    LeasedEntry<V> newer = null;
    for (LeasedEntry<V> each = newest; each != null; newer = each, each = each.nextReleasing) {
      if (each == entry) {
        if (newer == null) {
          newest = each.nextReleasing;
        } else {
          newer.nextReleasing = each.nextReleasing;
        }
        each.nextReleasing = null;
        return;
      }
    }
  }

  /** Does what threads have left undone because they ran out of stack. */
  void finishAbandoned() {
    for (LeasedEntry<V> each : snapshot()) {
      if (each.ended) {
        tidy(each);
      } else if (each.value != null && System.nanoTime() - each.releaseDueAt >= 0) {
        release(each);
      } else {
        scheduler.defer();
      }
    }
  }

  /** Waits for the releases of this key's values that have begun. */
  void await(Object key, int hash, WaitLimit wait) throws InterruptedException, TimeoutException {
    for (LeasedEntry<V> each : snapshot()) {
      if (each.ended) {
        tidy(each);
      } else if (each.hash() == hash && each.matches(key, KeyEquivalence.EQUALS)) {
        wait.await(each.releasing, key, "the release of the key's last value");
      }
    }
  }

  /** Ends all waits, in a cache that has closed. */
  void wakeAll() {
    for (LeasedEntry<V> each : snapshot()) {
      each.releasing.released = true;
      each.releasing.wake();
    }
  }

  private synchronized List<LeasedEntry<V>> snapshot() {
    List<LeasedEntry<V>> all = new ArrayList<>();
    for (LeasedEntry<V> each = newest; each != null; each = each.nextReleasing) {
      all.add(each);
    }
    return all;
  }
}
