package io.refkit.hibernate;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.hibernate.cache.spi.RegionFactory;
import org.hibernate.cache.spi.access.SoftLock;
import org.hibernate.cache.spi.support.AbstractReadWriteAccess.Lockable;
import org.hibernate.cache.spi.support.DomainDataStorageAccess;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.jspecify.annotations.Nullable;

/**
 * The storage of one read-write strategy. Hibernate writes soft locks as if they were entries; here
 * they are held strongly, beside the region's entries, where no eviction or packing touches them. A
 * lock hides its key's entry, and its release replaces or invalidates that.
 *
 * <p>The strategy calls {@link #putIntoCache} under its write lock. Any thread may call the rest.
 */
final class ReadWriteStorage implements DomainDataStorageAccess {
  /**
   * A session that is dropped in mid-transaction never unlocks. After one timeout Hibernate no
   * longer honours its lock, but warns if a slow owner then misses it, so it stays for this many.
   */
  private static final int TIMEOUTS_UNTIL_ABANDONED = 60;

  /** Fewer locks than this are not worth a sweep. */
  private static final int FIRST_SWEEP = 64;

  private final SoftStorage entries;
  private final RegionFactory clock;
  private final Map<Object, Lockable> locks = new ConcurrentHashMap<>();
  private int sweepAt = FIRST_SWEEP;

  ReadWriteStorage(SoftStorage entries, RegionFactory clock) {
    this.entries = entries;
    this.clock = clock;
  }

  /** Serves a session's lookup, without the strategy's lock. */
  @Nullable Object read(Object key, SharedSessionContractImplementor session) {
    // The entry is updated before its lock is removed, so this order never shows an outdated one.
    return !locks.containsKey(key)
            && entries.getFromCache(key, session) instanceof Lockable item
            && item.isReadable(began(session))
        ? item.getValue()
        : null;
  }

  /** Serves the strategy's check before each write, which is neither a hit nor a miss. */
  @Override
  public @Nullable Object getFromCache(Object key, SharedSessionContractImplementor session) {
    Lockable lock = locks.get(key);
    return lock == null ? entries.peek(key) : lock;
  }

  @Override
  public void putIntoCache(Object key, Object value, SharedSessionContractImplementor session) {
    if (value instanceof SoftLock && value instanceof Lockable lock) {
      if (!isHeld(lock, clock.nextTimestamp())) {
        drop(key);
      } else if (locks.put(key, lock) == null) {
        if (began(session) < abandonedBefore()) {
          entries.evictData(key); // this may be the commit of a writer whose lock was swept
        }
        sweep();
      } else {
        entries.evictData(key); // one of several writers may have committed
      }
    } else if (locks.containsKey(key)) {
      entries.putCommitted(key, value, session);
      locks.remove(key);
    } else {
      entries.putIntoCache(key, value, session);
    }
  }

  private void drop(Object key) {
    entries.evictData(key);
    locks.remove(key);
  }

  /** A lock only reveals whom it would let write, so this asks for a newer version. */
  private static boolean isHeld(Lockable lock, long time) {
    return !lock.isWriteable(time, null, (unusedLocked, unusedOffered) -> -1);
  }

  private static long began(SharedSessionContractImplementor session) {
    return session.getCacheTransactionSynchronization().getCachingTimestamp();
  }

  private long abandonedBefore() {
    return clock.nextTimestamp() - TIMEOUTS_UNTIL_ABANDONED * clock.getTimeout();
  }

  private void sweep() {
    sweepAt = Math.min(sweepAt, Math.max(FIRST_SWEEP, 2 * locks.size()));
    if (locks.size() >= sweepAt) {
      long longAgo = abandonedBefore();
      locks.forEach(
          (key, lock) -> {
            if (!isHeld(lock, longAgo)) {
              drop(key);
            }
          });
      sweepAt = Math.max(FIRST_SWEEP, 2 * locks.size());
    }
  }

  @Override
  public boolean contains(Object key) {
    return !locks.containsKey(key) && entries.contains(key);
  }

  @Override
  public void evictData(Object key) {
    entries.evictData(key);
  }

  @Override
  public void evictData() {
    entries.evictData();
  }

  @Override
  public void release() {
    entries.release();
    locks.clear();
  }
}
