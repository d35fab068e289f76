package io.refkit.springboot;

import com.github.benmanes.caffeine.cache.Cache;
import io.refkit.cache.internal.view.Fills;
import io.refkit.core.WeakRef;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * Repeats a transaction's cache changes when it ends, because until the commit other threads and
 * instances can still read and cache the old row. After a rollback it invalidates their keys. Each
 * static method concerns the calling thread's transaction, if there is one. It needs spring-tx.
 */
final class TransactionalChanges implements TransactionSynchronization {
  /** A batch that changes more keys of one cache clears it instead, which bounds this record. */
  static final int MAX_KEYS = 1 << 16;

  /** The key of the transaction's resource. */
  private static final Object KEY = TransactionalChanges.class;

  /** The start of the thread's last transaction, for the callbacks after its completion. */
  private static final ThreadLocal<@Nullable Long> LAST_START = new ThreadLocal<>();

  private final long began;
  private final IdentityHashMap<Cache<Object, Object>, Changes> byCache = new IdentityHashMap<>(2);

  private TransactionalChanges(long began) {
    this.began = began;
  }

  /** Records that a transaction has begun. Without this, its first change counts as its start. */
  static void begin() {
    open();
  }

  /** Records a put, or an eviction if the value is null. */
  static void changed(Cache<Object, Object> cache, Object key, @Nullable Object value) {
    TransactionalChanges transaction = open();
    if (transaction != null) {
      transaction.of(cache).add(key, value);
    }
  }

  static void cleared(Cache<Object, Object> cache) {
    TransactionalChanges transaction = open();
    if (transaction != null) {
      transaction.of(cache).addAll();
    }
  }

  /**
   * Returns the mark of the transaction's start, since its snapshot or its persistence context may
   * be that old. A key that it has changed itself needs none: its end corrects that key anyway.
   */
  static OptionalLong start(Cache<Object, Object> cache, Object key) {
    TransactionalChanges transaction = current();
    if (transaction == null) {
      return startOfEnding();
    }
    Changes own = transaction.byCache.get(cache);
    return own != null && own.covers(key)
        ? OptionalLong.empty()
        : OptionalLong.of(transaction.began);
  }

  /** Callbacks at a transaction's end still use its connection and its persistence context. */
  private static OptionalLong startOfEnding() {
    if (TransactionSynchronizationManager.isSynchronizationActive()) {
      for (TransactionSynchronization each :
          TransactionSynchronizationManager.getSynchronizations()) {
        if (each instanceof TransactionalChanges ending) {
          return OptionalLong.of(ending.began);
        }
      }
      return OptionalLong.empty();
    }
    Long last =
        TransactionSynchronizationManager.isActualTransactionActive() ? LAST_START.get() : null;
    return last == null ? OptionalLong.empty() : OptionalLong.of(last);
  }

  private static @Nullable TransactionalChanges current() {
    return TransactionSynchronizationManager.isSynchronizationActive()
        ? (TransactionalChanges) TransactionSynchronizationManager.getResource(KEY)
        : null;
  }

  private static @Nullable TransactionalChanges open() {
    TransactionalChanges transaction = current();
    if (transaction == null && TransactionSynchronizationManager.isSynchronizationActive()) {
      transaction = new TransactionalChanges(startOfEnding().orElseGet(Fills::mark));
      TransactionSynchronizationManager.registerSynchronization(transaction);
      transaction.resume();
    }
    return transaction;
  }

  private Changes of(Cache<Object, Object> cache) {
    return byCache.computeIfAbsent(cache, unused -> new Changes());
  }

  /** The application's own callbacks after the commit must find the caches corrected. */
  @Override
  public int getOrder() {
    return HIGHEST_PRECEDENCE;
  }

  @Override
  public void suspend() {
    if (equals(TransactionSynchronizationManager.getResource(KEY))) {
      TransactionSynchronizationManager.unbindResource(KEY);
    }
  }

  @Override
  public void resume() {
    TransactionSynchronizationManager.unbindResourceIfPossible(KEY);
    TransactionSynchronizationManager.bindResource(KEY, this);
  }

  /** Which of the puts the savepoint has undone is not known, so all are invalidated. */
  @Override
  public void savepointRollback(Object savepoint) {
    byCache.forEach((cache, changes) -> changes.repeat(cache, false));
  }

  /** With JTA, the later callbacks may come on another thread. */
  @Override
  public void beforeCompletion() {
    suspend();
  }

  @Override
  public void afterCommit() {
    finish(true);
  }

  @Override
  public void afterCompletion(int status) {
    suspend();
    LAST_START.set(began);
    finish(status == STATUS_COMMITTED);
  }

  private void finish(boolean committed) {
    byCache.forEach((cache, changes) -> changes.repeat(cache, committed));
    byCache.clear();
  }

  /** The changes to one cache. It keeps no value alive, so a batch's puts can be evicted. */
  private static final class Changes {
    private final Map<Object, @Nullable WeakRef<Object>> byKey = new HashMap<>();
    private boolean all;

    void add(Object key, @Nullable Object value) {
      if (byKey.size() >= MAX_KEYS) {
        addAll();
      } else if (!all) {
        byKey.put(key, value == null ? null : new WeakRef<>(value));
      }
    }

    void addAll() {
      all = true;
      byKey.clear();
    }

    boolean covers(Object key) {
      return all || byKey.containsKey(key);
    }

    /** A committed put stays if it is still the key's value, and is announced again. */
    void repeat(Cache<Object, Object> cache, boolean committed) {
      if (all) {
        cache.invalidateAll();
      }
      Fills<Object, Object> fills = Fills.of(cache);
      byKey.forEach(
          (key, put) -> {
            long mark = Fills.mark();
            Object present = committed ? cache.policy().getIfPresentQuietly(key) : null;
            if (put != null && present != null && put.refersTo(present)) {
              fills.write(key, present, mark);
            } else {
              cache.invalidate(key);
            }
          });
    }
  }
}
