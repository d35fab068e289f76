package io.refkit.cache.internal.access;

import com.github.benmanes.caffeine.cache.RemovalCause;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.entry.Packed;
import io.refkit.cache.internal.entry.TimedEntry;
import io.refkit.cache.internal.stats.FailureLog;
import org.jspecify.annotations.Nullable;

/**
 * Replaces an entry by its packed or unpacked form. That is no write and no removal, so nobody is
 * notified. Any thread may call it, under no lock.
 */
@SuppressWarnings("unchecked") // the entries are this cache's
public final class Conversions<K, V> {
  private final EntryFactory<K, V> factory;
  private final Removals removals;
  private final FailureLog log;

  /** Creates the conversions of a cache. */
  public Conversions(EntryFactory<K, V> factory, Removals removals, FailureLog log) {
    this.factory = factory;
    this.removals = removals;
    this.log = log;
  }

  /** Returns an entry's packed form, or null if its key has been collected or cannot be weighed. */
  public @Nullable Entry packed(Entry old, Packed value) {
    K key = (K) old.key();
    try {
      return key == null ? null : factory.createPacked(old, key, value);
    } catch (RuntimeException failure) {
      log.failed("weighing a key", failure);
      return null;
    }
  }

  /** Returns a packed entry's other form, or null if that cannot be weighed or is too large. */
  public @Nullable Entry unpacked(Entry old, Object value) {
    K key = (K) old.key();
    try {
      Entry fresh = key == null ? null : factory.create(key, old.hash(), (V) value, null);
      return fresh == null || fresh.has(Entry.OVERSIZED) ? null : fresh;
    } catch (RuntimeException failure) {
      log.failed("weighing an unpacked value", failure);
      return null;
    }
  }

  /** Gives an entry the place, history and times of another, unless that has left or is claimed. */
  public boolean replace(Entry old, Entry fresh) {
    fresh.mark(old.stamp(), old.history());
    if (fresh instanceof TimedEntry timed) {
      timed.copyTimes(old);
    }
    if (!removals.succeed(old, fresh)) {
      return false;
    }
    if (fresh.isCollected()) { // the collector's report may have found nothing in the table
      removals.remove(fresh, RemovalCause.COLLECTED);
    }
    return true;
  }
}
