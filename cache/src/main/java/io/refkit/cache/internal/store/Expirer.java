package io.refkit.cache.internal.store;

import com.github.benmanes.caffeine.cache.Expiry;
import com.github.benmanes.caffeine.cache.RemovalCause;
import com.github.benmanes.caffeine.cache.Ticker;
import io.refkit.cache.internal.expire.Deadlines;
import io.refkit.cache.internal.expire.TimerWheel;
import io.refkit.core.internal.support.Classes;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the entries' times, and removes those that have expired. Readers only move an entry's time;
 * the wheel learns of that when the entry comes up. Its monitor guards the wheel, and neither the
 * ticker nor any other user code runs under it. Any thread may call every method.
 */
public final class Expirer<K, V> {
  /** A writer looks at this many entries that are due, which is more than it adds. */
  private static final int WRITERS_SHARE = 64;

  /** By the real clock, a use this soon after the last is not written: hot entries stay shared. */
  private static final long RESOLUTION_NANOS = 100_000;

  static {
    Classes.initialize(TimedEntry.class, TimedEntry.Variable.class);
  }

  /** The cache's durations. */
  public final Deadlines deadlines;

  private final Store<K, V> store;
  private final Ticker ticker;
  private final @Nullable Expiry<? super K, ? super V> expiry;
  private final long resolution;

  /** Null if entries are only refreshed. */
  private final @Nullable TimerWheel wheel;

  /** The entries whose deadline a reader has brought forward. */
  private final AtomicReference<TimedEntry.@Nullable Variable> moved = new AtomicReference<>();

  // Hints, read without the monitor.
  private volatile long advancedAt;
  private volatile boolean behind;
  private volatile long shortestLife = Long.MAX_VALUE;

  Expirer(Store<K, V> store, Deadlines deadlines) {
    this.store = store;
    this.deadlines = deadlines;
    this.ticker = store.settings.ticker();
    this.expiry = store.settings.expiry;
    this.resolution = ticker == Ticker.systemTicker() ? RESOLUTION_NANOS : 0;
    this.wheel = deadlines.expires() ? new TimerWheel() : null;
  }

  /** Reads the clock. */
  public long now() {
    return ticker.read();
  }

  /** Returns the time that an entry has left: 0 or less once it has expired. */
  public long remaining(TimedEntry entry, long now) {
    return deadlines.remaining(entry.written, entry.usedOrDeadline(), now);
  }

  boolean hasExpired(Entry entry) {
    return wheel != null && remaining((TimedEntry) entry, ticker.read()) <= 0;
  }

  /** Notes a use, unless the entry has expired or is due for a reload. */
  boolean tryUse(Entry entry, Object key, Object content) {
    TimedEntry timed = (TimedEntry) entry;
    long now = ticker.read();
    if (remaining(timed, now) <= 0 || deadlines.isStale(timed.written, now)) {
      return false;
    }
    use(timed, key, content, now);
    return true;
  }

  /** Notes a use, and returns whether the entry is due for a reload. */
  boolean use(Entry entry, Object key, Object content) {
    TimedEntry timed = (TimedEntry) entry;
    long now = ticker.read();
    use(timed, key, content, now);
    return deadlines.isStale(timed.written, now);
  }

  @SuppressWarnings("unchecked") // the key equals one of this cache's
  private void use(TimedEntry entry, Object key, Object content, long now) {
    long before = entry.usedOrDeadline();
    if (expiry != null) {
      long left = Math.max(0, before - now);
      long wanted = expiry.expireAfterRead((K) key, Entry.valueOf(content), now, left);
      long deadline = Deadlines.deadline(now, wanted);
      long change = deadline - before;
      if ((change < 0 || change > resolution)
          && entry.moveDeadline(before, deadline)
          && change < 0) {
        broughtForward((TimedEntry.Variable) entry);
      }
    } else if (deadlines.afterAccess != Deadlines.NONE && Math.abs(now - before) > resolution) {
      entry.usedOrDeadline(now);
    }
  }

  private void broughtForward(TimedEntry.Variable entry) {
    if (TimedEntry.Variable.NEXT_MOVED.compareAndSet(entry, null, entry)) {
      TimedEntry.Variable head;
      do {
        head = moved.get();
        entry.nextMoved = head == null ? entry : head;
      } while (!moved.compareAndSet(head, entry));
    }
  }

  /** Gives an entry its times, before it is in the table. It calls the user's expiry. */
  void start(TimedEntry fresh, @Nullable TimedEntry old, K key, V value, long duration) {
    long now = ticker.read();
    fresh.written = now;
    if (expiry == null) {
      fresh.usedOrDeadline(now);
      return;
    }
    if (duration == Store.BY_EXPIRY) {
      long left = old == null ? 0 : remaining(old, now);
      duration =
          left <= 0
              ? expiry.expireAfterCreate(key, value, now)
              : expiry.expireAfterUpdate(key, value, now, left);
    }
    fresh.usedOrDeadline(Deadlines.deadline(now, duration));
  }

  /** Gives an entry that has a deadline of its own a new one. */
  public void expireAfter(TimedEntry entry, long duration) {
    long now = ticker.read();
    if (remaining(entry, now) > 0) {
      entry.usedOrDeadline(Deadlines.deadline(now, duration));
      schedule(entry, now);
    }
  }

  /** Puts an entry that has come into the table on the wheel. */
  void add(TimedEntry entry) {
    schedule(entry, entry.written);
  }

  private void schedule(TimedEntry entry, long now) {
    if (wheel != null) {
      synchronized (this) {
        long life =
            Math.min(Deadlines.LONGEST, remaining(entry, now)); // another may just have set it
        if (life < shortestLife) {
          shortestLife = life;
        }
        if (!entry.isRemoved()) { // or its remover has been here already
          wheel.schedule(entry, now, life);
        }
      }
    }
  }

  void remove(TimedEntry entry) {
    if (wheel != null) {
      synchronized (this) {
        wheel.cancel(entry);
      }
    }
  }

  /** Applies a change of the cache's durations to every entry. */
  public void durationsChanged() {
    if (wheel != null) {
      synchronized (this) {
        wheel.releaseAll();
      }
      shortestLife = Long.MAX_VALUE;
      expireAll();
    }
  }

  /** Does a writer's share of the work, if time has moved on. */
  void expireSome(@Nullable TimedEntry fresh) {
    if (wheel != null) {
      long now = fresh == null ? ticker.read() : fresh.written;
      if (behind || !TimerWheel.isSameTick(now, advancedAt)) {
        expire(wheel, now, WRITERS_SHARE);
      }
      if (fresh != null && remaining(fresh, now) <= 0) {
        store.removals.discard(fresh, RemovalCause.EXPIRED);
      }
    }
  }

  /** Removes all that has expired. */
  void expireAll() {
    if (wheel != null) {
      expire(wheel, ticker.read(), Long.MAX_VALUE);
    }
  }

  private void expire(TimerWheel timers, long now, long most) {
    Nesting nesting = store.nesting;
    if (nesting == null) {
      removeDue(timers, now, most);
    } else if (nesting.enter()) {
      try {
        removeDue(timers, now, most);
      } finally {
        nesting.leave();
      }
    }
  }

  private void removeDue(TimerWheel timers, long now, long most) {
    for (TimedEntry.Variable entry = moved.getAndSet(null), next; entry != null; entry = next) {
      next = entry.nextMoved == entry ? null : entry.nextMoved;
      entry.nextMoved = null;
      schedule(entry, now);
    }
    synchronized (this) {
      timers.advance(now);
      advancedAt = now;
    }
    for (long looked = 0; looked < most; looked++) {
      TimedEntry due;
      long left;
      synchronized (this) {
        due = (TimedEntry) timers.peek();
        if (due == null) {
          behind = false;
          return;
        }
        // An expired one too, which comes up again if a claim keeps it from being removed now.
        left = Math.min(Deadlines.LONGEST, remaining(due, now));
        timers.schedule(due, now, left);
      }
      if (left <= 0) {
        store.removals.discard(due, RemovalCause.EXPIRED);
      }
    }
    behind = true;
  }

  /** Returns the shortest life that an entry has had, or {@code Long.MAX_VALUE}. */
  long shortestLife() {
    return wheel == null
        ? Long.MAX_VALUE
        : Math.min(
            shortestLife, deadlines.variable ? Long.MAX_VALUE : deadlines.remaining(0, 0, 0));
  }
}
