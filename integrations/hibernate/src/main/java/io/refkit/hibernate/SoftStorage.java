package io.refkit.hibernate;

import io.refkit.cache.SoftCache;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.LongSupplier;
import org.hibernate.cache.spi.support.DomainDataStorageAccess;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.jspecify.annotations.Nullable;

/** A region's entries, any of which may be lost at any time. Safe for any thread. */
final class SoftStorage implements DomainDataStorageAccess {
  /*
   * A transaction reads a row; another changes it and commits; then the first offers what it read.
   * Hibernate refuses that only while the newer entry is there to compare with. So the time of each
   * change is kept here as well, and a transaction that began before it cannot fill that key.
   *
   * The times are kept by hash, which bounds their memory however long a transaction runs. Keys that
   * share a slot cost each other a put now and then, never a wrong read.
   */

  /** 4 KB a region. A transaction that overlaps ten changes loses 2% of its puts. */
  private static final int SLOTS = 512;

  private final SoftCache<Object, Object> cache;
  private final LongSupplier clock;

  /** Shared by those who check the times and then put, exclusive to those who set them. */
  private final ReadWriteLock times = new ReentrantReadWriteLock();

  private final long[] changedAt = new long[SLOTS];
  private long clearedAt;

  SoftStorage(SoftCache<Object, Object> cache, LongSupplier clock) {
    this.cache = cache;
    this.clock = clock;
  }

  @Override
  public @Nullable Object getFromCache(Object key, SharedSessionContractImplementor session) {
    return cache.getIfPresent(key);
  }

  /** Reads without counting a hit or a miss. */
  @Nullable Object peek(Object key) {
    return cache.policy().getIfPresentQuietly(key);
  }

  @Override
  public boolean contains(Object key) {
    return peek(key) != null;
  }

  @Override
  public void putIntoCache(Object key, Object value, SharedSessionContractImplementor session) {
    holding(
        times.readLock(),
        () -> putIf(began(session) > Math.max(clearedAt, changedAt[slot(key)]), key, value));
  }

  /** Stores a change that the session has committed under this key's soft lock. */
  void putCommitted(Object key, Object value, SharedSessionContractImplementor session) {
    holding(
        times.writeLock(),
        () -> {
          changedAt[slot(key)] = clock.getAsLong();
          // A bulk statement takes no soft locks, and may have changed the row again.
          putIf(began(session) > clearedAt, key, value);
        });
  }

  private void putIf(boolean current, Object key, Object value) {
    if (current) {
      cache.put(key, value);
    } else {
      cache.invalidate(key); // the caller may be replacing what it knows to be outdated
    }
  }

  @Override
  public void evictData(Object key) {
    holding(
        times.writeLock(),
        () -> {
          changedAt[slot(key)] = clock.getAsLong();
          cache.invalidate(key);
        });
  }

  @Override
  public void evictData() {
    holding(
        times.writeLock(),
        () -> {
          clearedAt = clock.getAsLong();
          cache.invalidateAll();
        });
  }

  @Override
  public void release() {
    evictData();
  }

  static long began(SharedSessionContractImplementor session) {
    return session.getCacheTransactionSynchronization().getCachingTimestamp();
  }

  private static int slot(Object key) {
    int hash = key.hashCode();
    return (hash ^ (hash >>> 9) ^ (hash >>> 18)) & (SLOTS - 1);
  }

  private static void holding(Lock lock, Runnable work) {
    lock.lock();
    try {
      work.run();
    } finally {
      lock.unlock();
    }
  }
}
