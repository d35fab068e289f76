package io.refkit.cache.internal.access;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.RemovalCause;
import com.github.benmanes.caffeine.cache.Ticker;
import io.refkit.cache.internal.config.Settings;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.RetainedEntry;
import io.refkit.cache.internal.entry.StaleEntry;
import io.refkit.cache.internal.entry.TimedEntry;
import io.refkit.cache.internal.expire.TimerWheel;
import io.refkit.cache.internal.ledger.Ledger;
import org.jspecify.annotations.Nullable;

/**
 * Removes the entries that the ledger finds expired. Readers only move an entry's time; the ledger
 * learns of that when the entry's timer comes up. Any thread may call every method.
 */
public final class Expirer {
  /** A writer looks at this many entries that are due, which is more than it adds. */
  private static final int WRITERS_PART = 64;

  /** A user's ticker may jump at any time, so it is read this often. */
  private static final long TICKER_POLL_NANOS = 1L << 29;

  private final Ledger ledger;
  private final Expirations<?, ?> expirations;
  private final Removals removals;
  private final MaintenanceScheduler scheduler;

  /** The longest that the scheduler may sleep while there are timers; 0 if it is not used. */
  private final long longestSleep;

  // Hints, read without the lock.
  private volatile long advancedAt;
  private volatile boolean behind;

  Expirer(
      Settings<?, ?> settings,
      Ledger ledger,
      Expirations<?, ?> expirations,
      Removals removals,
      MaintenanceScheduler scheduler) {
    this.ledger = ledger;
    this.expirations = expirations;
    this.removals = removals;
    this.scheduler = scheduler;
    this.longestSleep =
        settings.isScripted()
            ? 0
            : settings.ticker() == Ticker.systemTicker() ? Long.MAX_VALUE : TICKER_POLL_NANOS;
  }

  /** Returns whether entries may have expired by this time that have not been removed. */
  boolean isBehind(long now) {
    return behind || !TimerWheel.isSameTick(now, advancedAt);
  }

  /** Does a writer's part of the work, and sees to it that its entry will expire. */
  void afterWrite(TimedEntry fresh, @Nullable Entry old) {
    // A successor brings its predecessor's times along, and so does not tell the present.
    boolean successor = old instanceof RetainedEntry || fresh instanceof StaleEntry;
    long now = successor ? expirations.now() : fresh.written();
    long left = Ledger.timeLeft(fresh, expirations.deadlines, now);
    wakeWithin(left);
    expireSome(now);
    if (left <= 0) {
      removals.remove(fresh, RemovalCause.EXPIRED);
    }
  }

  /** Does a writer's part of the work, if time has moved on. */
  public void expireSome() {
    if (expirations.expires) {
      expireSome(expirations.now());
    }
  }

  private void expireSome(long now) {
    if (isBehind(now)) {
      expire(now, WRITERS_PART);
    }
  }

  /** Removes all that has expired. */
  void expireAll() {
    if (expirations.expires) {
      expire(expirations.now(), Long.MAX_VALUE);
    }
  }

  /** Removes all that has expired, unless the user keeps the time, and sets the next wake-up. */
  void expireInBackground() {
    if (expirations.expires && longestSleep > 0) {
      expireAll();
      long next;
      synchronized (ledger) {
        next = requireNonNull(ledger.wheel()).nanosToNext();
      }
      if (next != Long.MAX_VALUE) {
        wakeWithin(next);
      }
    }
  }

  /** Applies a change of the cache's durations to every entry. */
  public void durationsChanged() {
    if (expirations.expires) {
      synchronized (ledger) {
        requireNonNull(ledger.wheel()).releaseAll();
      }
      expireAll();
      wakeWithin(0);
    }
  }

  private void wakeWithin(long nanos) {
    if (longestSleep > 0) {
      scheduler.runWithin(Math.min(longestSleep, nanos));
    }
  }

  private void expire(long now, long most) {
    if (!removals.hasCallbacks) {
      removeDue(now, most);
      return;
    }
    int[] depth = Nesting.enter();
    if (depth != null) {
      try {
        removeDue(now, most);
      } finally {
        depth[0]--;
      }
    }
  }

  private void removeDue(long now, long most) {
    TimedEntry moved = expirations.takeMoved();
    synchronized (ledger) {
      for (TimedEntry next; moved != null; moved = next == moved ? null : next) {
        next = moved.nextMoved();
        moved.nextMoved(next, null);
        ledger.reschedule(moved, now);
      }
      requireNonNull(ledger.wheel()).advance(now);
      advancedAt = now;
    }
    for (long looked = 0; looked < most; looked++) {
      TimedEntry due;
      long left;
      synchronized (ledger) {
        due = (TimedEntry) requireNonNull(ledger.wheel()).peek();
        if (due == null) {
          behind = false;
          return;
        }
        // An expired one too, which comes up again if a claim keeps it from being removed now.
        left = ledger.reschedule(due, now);
      }
      if (left <= 0) {
        removals.remove(due, RemovalCause.EXPIRED);
      }
    }
    behind = true;
  }
}
