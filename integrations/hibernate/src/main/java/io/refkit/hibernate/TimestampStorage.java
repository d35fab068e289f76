package io.refkit.hibernate;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.hibernate.cache.spi.support.StorageAccess;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.jspecify.annotations.Nullable;

/**
 * When each table last changed. Hibernate takes a table without an entry for unchanged, and would
 * serve its outdated queries, so nothing is evicted, not even on request. Safe for any thread.
 */
final class TimestampStorage implements StorageAccess {
  private final Map<Object, Object> byTable = new ConcurrentHashMap<>();

  @Override
  public @Nullable Object getFromCache(Object table, SharedSessionContractImplementor session) {
    return byTable.get(table);
  }

  @Override
  public void putIntoCache(Object table, Object time, SharedSessionContractImplementor session) {
    byTable.put(table, time);
  }

  @Override
  public boolean contains(Object table) {
    return byTable.containsKey(table);
  }

  @Override
  public void evictData() {}

  @Override
  public void evictData(Object table) {}

  @Override
  public void release() {
    byTable.clear();
  }
}
