package io.refkit.cache.internal.access;

import com.github.benmanes.caffeine.cache.Expiry;
import com.github.benmanes.caffeine.cache.Ticker;
import io.refkit.cache.internal.config.Settings;
import io.refkit.cache.internal.entry.Box;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.Packed;
import io.refkit.cache.internal.entry.StaleEntry;
import io.refkit.cache.internal.entry.TimedEntry;
import io.refkit.cache.internal.expire.Deadlines;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Sets and reads the entries' times. It calls the ticker and the user's {@link Expiry}, so no lock
 * may be held. Any thread may call every method.
 */
public final class Expirations<K, V> {
  /** As a duration: whatever the cache's expiry says. */
  public static final long BY_EXPIRY = -1;

  /** By the real clock, a use this soon after the last is not written: hot entries stay shared. */
  private static final long RESOLUTION_NANOS = 100_000;

  /** The cache's durations. */
  public final Deadlines deadlines;

  /** Whether entries have times at all. */
  public final boolean timed;

  final boolean expires;
  private final boolean packs;

  private final Ticker ticker;
  private final @Nullable Expiry<? super K, ? super V> expiry;
  private final MaintenanceScheduler scheduler;
  private final long resolution;

  /** The entries whose deadline a reader has brought forward. */
  private final AtomicReference<@Nullable TimedEntry> moved = new AtomicReference<>();

  /** Counts only under a user's ticker, and without order: racing threads have none. */
  private int sequence;

  Expirations(Settings<K, V> settings, MaintenanceScheduler scheduler) {
    this.deadlines = settings.deadlines();
    this.expires = deadlines.expires();
    this.timed = expires || deadlines.refresh != Deadlines.NONE;
    this.packs = settings.packs();
    this.ticker = settings.ticker();
    this.expiry = settings.expiry;
    this.scheduler = scheduler;
    this.resolution = ticker == Ticker.systemTicker() ? RESOLUTION_NANOS : 0;
  }

  /** Reads the clock, or returns 0 if entries have no times. */
  public long now() {
    return timed ? ticker.read() : 0;
  }

  /** Returns the time that an entry has left: 0 or less once it has expired. */
  public long remaining(TimedEntry entry, long now) {
    return deadlines.remaining(entry.written(), entry.usedOrDeadline(), now);
  }

  /**
   * Returns an entry's content, or null if it has been collected, has expired or is loading. A
   * packed value is unpacked, and counts as collected if that fails.
   */
  public @Nullable Object liveContent(Entry entry) {
    return liveContent(entry, expires ? ticker.read() : 0);
  }

  @Nullable Object liveContent(Entry entry, long now) {
    Object content = storedContent(entry, now);
    return packs ? Packed.open(content) : content;
  }

  /** As {@link #liveContent(Entry)}, but a packed value stays packed. */
  public @Nullable Object storedContent(Entry entry) {
    return storedContent(entry, expires ? ticker.read() : 0);
  }

  private @Nullable Object storedContent(Entry entry, long now) {
    Object content = entry.content();
    return content != null && expires && remaining((TimedEntry) entry, now) <= 0 ? null : content;
  }

  /** Returns a stale entry's content, or null if it has been collected or has become too old. */
  public @Nullable Object staleContent(StaleEntry entry) {
    return remaining(entry, ticker.read()) > -deadlines.stale ? Packed.open(entry.content()) : null;
  }

  /** Returns whether a read of the entry should start a refresh. */
  boolean needsRefresh(Entry entry) {
    return deadlines.refresh != Deadlines.NONE
        && entry instanceof TimedEntry times
        && deadlines.needsRefresh(times.written(), ticker.read());
  }

  /** Records a use, unless the entry has expired or needs a refresh. */
  boolean tryUse(TimedEntry entry, Object key, Object content) {
    long now = ticker.read();
    if (remaining(entry, now) <= 0 || deadlines.needsRefresh(entry.written(), now)) {
      return false;
    }
    recordUse(entry, key, content, now);
    return true;
  }

  /** Records a use, and returns whether the entry needs a refresh. */
  public boolean use(Entry entry, Object key, Object content, long now) {
    if (!timed) {
      return false;
    }
    TimedEntry times = (TimedEntry) entry;
    recordUse(times, key, content, now);
    return deadlines.needsRefresh(times.written(), now);
  }

  @SuppressWarnings("unchecked") // the key equals one of this cache's
  private void recordUse(TimedEntry entry, Object key, Object content, long now) {
    long before = entry.usedOrDeadline();
    if (expiry != null) {
      long left = Math.max(0, before - now);
      long wanted = expiry.expireAfterRead((K) key, Box.valueOf(content), now, left);
      long deadline = Deadlines.deadline(now, wanted);
      long change = deadline - before;
      if ((change < 0 || change > resolution)
          && entry.moveDeadline(before, deadline)
          && change < 0) {
        broughtForward(entry);
      }
    } else if (deadlines.afterAccess != Deadlines.NONE) {
      if (Math.abs(now - before) > resolution) {
        entry.usedOrDeadline(now);
      }
      if (resolution == 0 && deadlines.afterWrite == Deadlines.NONE) {
        entry.sequence(++sequence);
      }
    }
  }

  /** Gives a living entry that has a deadline of its own a new one. */
  public void expireAfter(TimedEntry entry, long duration) {
    long now = ticker.read();
    if (remaining(entry, now) > 0) {
      entry.usedOrDeadline(Deadlines.deadline(now, duration));
      broughtForward(entry);
      scheduler.runWithin(duration);
    }
  }

  /** Lists an entry for rescheduling. A reader calls this, so it allocates nothing. */
  void broughtForward(TimedEntry entry) {
    if (entry.nextMoved(null, entry)) {
      TimedEntry head;
      do {
        head = moved.get();
        entry.nextMoved(entry.nextMoved(), head == null ? entry : head);
      } while (!moved.compareAndSet(head, entry));
      scheduler.defer();
    }
  }

  /** Takes the list of entries to reschedule, whose last one refers to itself. */
  @Nullable TimedEntry takeMoved() {
    return moved.get() == null ? null : moved.getAndSet(null);
  }

  /**
   * Gives an entry its times, before it is in the table.
   *
   * @param duration its time to live in nanoseconds, or {@link #BY_EXPIRY}
   */
  void start(TimedEntry fresh, @Nullable TimedEntry old, K key, V value, long duration) {
    long now = ticker.read();
    fresh.written(now);
    if (resolution == 0) {
      fresh.sequence(++sequence);
    }
    if (expiry == null) {
      fresh.usedOrDeadline(now);
      return;
    }
    if (duration == BY_EXPIRY) {
      long left = old == null ? 0 : remaining(old, now);
      duration =
          left <= 0
              ? expiry.expireAfterCreate(key, value, now)
              : expiry.expireAfterUpdate(key, value, now, left);
    }
    fresh.usedOrDeadline(Deadlines.deadline(now, duration));
  }
}
