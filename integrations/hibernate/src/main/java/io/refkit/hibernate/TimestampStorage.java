package io.refkit.hibernate;

import io.refkit.cache.InvalidationBus;
import io.refkit.cache.internal.bus.Replica;
import io.refkit.cache.internal.bus.Subscription;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.hibernate.cache.spi.support.SimpleTimestamper;
import org.hibernate.cache.spi.support.StorageAccess;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.jspecify.annotations.Nullable;

/**
 * When each table last changed. Hibernate takes a table without an entry for unchanged, and would
 * serve its outdated queries, so nothing is evicted, not even on request. Safe for any thread.
 */
final class TimestampStorage implements StorageAccess {
  /*
   * No time crosses the bus. Another instance's change is dated when its message arrives, which is
   * after its commit, so the instances' clocks need not agree.
   */

  /** Far more than a schema has tables. It bounds what a faulty sender can make us remember. */
  private static final int MAX_REMOTE_TABLES = 1 << 16;

  private final Map<Object, Long> byTable = new ConcurrentHashMap<>();
  private final RemoteChanges remote = new RemoteChanges();
  private final @Nullable Subscription subscription;

  TimestampStorage(String name, @Nullable InvalidationBus bus) {
    subscription = bus == null ? null : Subscription.of(bus, name, remote);
  }

  @Override
  public @Nullable Object getFromCache(Object table, SharedSessionContractImplementor session) {
    long time = Math.max(byTable.getOrDefault(table, 0L), remote.timeOf(table));
    return time == 0 ? null : time;
  }

  @Override
  public void putIntoCache(Object table, Object time, SharedSessionContractImplementor session) {
    byTable.put(table, (Long) time);
    // A time in the future announces a change that is not yet committed. Another put follows it.
    if (subscription != null && (Long) time <= SimpleTimestamper.next()) {
      subscription.written(table, Subscription.hash(table));
    }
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

  private static final class RemoteChanges implements Replica {
    private final Map<Integer, Long> byHash = new ConcurrentHashMap<>();
    private final AtomicLong all = new AtomicLong();

    long timeOf(Object table) {
      return Math.max(byHash.getOrDefault(Subscription.hash(table), 0L), all.get());
    }

    @Override
    public void invalidate(int hash) {
      if (byHash.size() < MAX_REMOTE_TABLES || byHash.containsKey(hash)) {
        byHash.merge(hash, SimpleTimestamper.next(), Math::max);
      } else {
        invalidateAll();
      }
    }

    @Override
    public void invalidateAll() {
      all.accumulateAndGet(SimpleTimestamper.next(), Math::max);
    }
  }
}
