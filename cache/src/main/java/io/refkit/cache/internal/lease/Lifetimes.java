package io.refkit.cache.internal.lease;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Expiry;
import com.github.benmanes.caffeine.cache.Ticker;
import io.refkit.cache.internal.expire.Deadlines;
import io.refkit.cache.internal.expire.Timer;
import io.refkit.cache.internal.expire.TimerWheel;
import io.refkit.cache.internal.store.Settings;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the values' times. Any thread may call it; its monitor guards the wheel, and neither the
 * ticker nor the user's expiry runs under it.
 */
final class Lifetimes<K, V> {
  private final Deadlines deadlines;
  private final Ticker ticker;
  private final @Nullable Expiry<? super K, ? super V> expiry;
  private final TimerWheel wheel = new TimerWheel();
  private volatile long shortest;

  Lifetimes(Settings<K, V> settings, Deadlines deadlines) {
    this.deadlines = deadlines;
    this.ticker = settings.ticker();
    this.expiry = settings.expiry;
    this.shortest = deadlines.variable ? Long.MAX_VALUE : deadlines.remaining(0, 0, 0);
  }

  /** Gives a value its times, before it is in the table. */
  void start(Instance<K, V> fresh, V value) {
    long now = ticker.read();
    fresh.written = now;
    fresh.usedOrDeadline =
        expiry == null
            ? now
            : Deadlines.deadline(now, expiry.expireAfterCreate(fresh.key, value, now));
    synchronized (this) {
      schedule(fresh, now);
    }
  }

  long now() {
    return ticker.read();
  }

  boolean hasExpired(Instance<K, V> instance, long now) {
    return remaining(instance, now) <= 0;
  }

  /** Notes the use of a value on which the caller has a lease. */
  void use(Instance<K, V> instance, long now) {
    if (expiry != null) {
      V value = requireNonNull(instance.value);
      long left = remaining(instance, now);
      long wanted = expiry.expireAfterRead(instance.key, value, now, left);
      instance.usedOrDeadline = Deadlines.deadline(now, wanted);
      if (wanted < left) {
        bringForward(instance, now);
      }
    } else if (deadlines.afterAccess != Deadlines.NONE) {
      instance.usedOrDeadline = now;
    }
  }

  private synchronized void bringForward(Instance<K, V> instance, long now) {
    if (instance.following() != null) { // or it has left
      schedule(instance, now);
    }
  }

  synchronized void remove(Instance<K, V> instance) {
    wheel.cancel(instance);
  }

  /** Moves the wheel to the present, and returns that time. */
  long advance() {
    long now = ticker.read();
    synchronized (this) {
      wheel.advance(now);
    }
    return now;
  }

  /** Takes a value that has expired off the wheel, or returns null. */
  @SuppressWarnings("unchecked") // the wheel holds nothing else
  synchronized @Nullable Instance<K, V> pollExpired(long now) {
    for (Timer timer = wheel.peek(); timer != null; timer = wheel.peek()) {
      Instance<K, V> due = (Instance<K, V>) timer;
      long left = remaining(due, now);
      if (left <= 0) {
        wheel.cancel(due);
        return due;
      }
      wheel.schedule(due, now, left);
    }
    return null;
  }

  long shortest() {
    return shortest;
  }

  private void schedule(Instance<K, V> instance, long now) {
    long life = remaining(instance, now);
    if (life < shortest) {
      shortest = life;
    }
    wheel.schedule(instance, now, life);
  }

  private long remaining(Instance<K, V> instance, long now) {
    return Math.min(
        Deadlines.LONGEST, deadlines.remaining(instance.written, instance.usedOrDeadline, now));
  }
}
