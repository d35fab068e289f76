package io.refkit.cache.internal.load;

import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * The back-offs of entries that have not expired, and so have no field for one. An entry is known
 * by its hash and the time of its write. That holds no key, outlasts a change of the entry's state,
 * and is ended by a write. Any thread may call every method.
 */
final class RefreshBackoffs {
  /** A record takes about 100 bytes, so this is under a hundredth of the heap. */
  static final int MAX_RECORDS = (int) Math.min(1 << 20, Runtime.getRuntime().maxMemory() >> 14);

  private static final int MIN_SWEEP_INTERVAL = 64;

  private final int capacity;
  private final ConcurrentHashMap<Long, Backoff> records = new ConcurrentHashMap<>();
  private final AtomicInteger additionsUntilSweep = new AtomicInteger(MIN_SWEEP_INTERVAL);

  /** Shared by the entries that do not fit: when so many fail, the cause is not their keys. */
  private volatile @Nullable Backoff overflow;

  RefreshBackoffs(int capacity) {
    this.capacity = capacity;
  }

  private static Long id(int hash, long written) {
    return written * 0x9E3779B97F4A7C15L + hash;
  }

  boolean isEmpty() {
    return records.isEmpty();
  }

  @Nullable Backoff get(int hash, long written) {
    Backoff known = records.isEmpty() ? null : records.get(id(hash, written));
    return known != null ? known : overflow;
  }

  void put(int hash, long written, Backoff backoff, long now) {
    if (additionsUntilSweep.decrementAndGet() <= 0) {
      sweep(now);
    }
    if (records.size() < capacity || records.containsKey(id(hash, written))) {
      records.put(id(hash, written), backoff);
    } else {
      // It does not grow, since each retry that it allows is of another key.
      overflow = new Backoff(Backoff.FIRST_NANOS, now + Backoff.FIRST_NANOS);
    }
  }

  void forget(int hash, long written) {
    records.remove(id(hash, written));
  }

  /** Forgets an entry that has been reloaded, and lets those without a record be reloaded too. */
  void recovered(int hash, long written) {
    overflow = null;
    forget(hash, written);
  }

  /** Forgets the entries that nobody has retried for long, most of which have left the cache. */
  void sweep(long now) {
    additionsUntilSweep.set(Math.max(MIN_SWEEP_INTERVAL, records.size()));
    records.values().removeIf(backoff -> backoff.isOver(now - Backoff.MAX_NANOS));
  }
}
