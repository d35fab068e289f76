package io.refkit.hibernate;

import io.refkit.cache.SoftCache;
import io.refkit.cache.internal.view.Fills;
import org.hibernate.cache.spi.support.DomainDataStorageAccess;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.jspecify.annotations.Nullable;

/** A region's entries, any of which may be evicted at any time. Safe for any thread. */
final class SoftStorage implements DomainDataStorageAccess {
  /*
   * A transaction reads a row; another changes it and commits; then the first offers what it read.
   * Hibernate refuses that only while the newer entry is there to compare with. So every put is
   * conditional: the key must not have changed, here or in another instance, since the transaction
   * began.
   */

  private final SoftCache<Object, Object> cache;
  private final Fills<Object, Object> fills;

  SoftStorage(SoftCache<Object, Object> cache) {
    this.cache = cache;
    this.fills = Fills.of(cache);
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

  /** Stores what was read or inserted, which makes no other instance's entry outdated. */
  @Override
  public void putIntoCache(Object key, Object value, SharedSessionContractImplementor session) {
    fills.fill(key, value, TransactionStart.mark(session));
  }

  /** Stores an update that the session has committed, or removes the key if it changed again. */
  void putCommitted(Object key, Object value, SharedSessionContractImplementor session) {
    fills.write(key, value, TransactionStart.mark(session));
  }

  @Override
  public void evictData(Object key) {
    cache.invalidate(key);
  }

  @Override
  public void evictData() {
    cache.invalidateAll();
  }

  /** Frees the memory, and leaves the other instances their entries. */
  @Override
  public void release() {
    fills.clearLocally();
  }
}
