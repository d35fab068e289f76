package io.refkit.springboot;

import com.github.benmanes.caffeine.cache.AsyncCache;
import com.github.benmanes.caffeine.cache.Cache;
import io.refkit.cache.internal.view.Fills;
import java.util.OptionalLong;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;
import org.springframework.cache.caffeine.CaffeineCache;
import org.springframework.util.ClassUtils;

/**
 * Spring's adapter for a soft cache, which refuses outdated fills, and whose changes also hold
 * after their transaction has ended. Safe for any thread.
 */
class GuardedCache extends CaffeineCache {
  static final String TRANSACTION_SUPPORT =
      "org.springframework.transaction.support.TransactionSynchronizationManager";
  private static final boolean TRANSACTIONS =
      ClassUtils.isPresent(TRANSACTION_SUPPORT, GuardedCache.class.getClassLoader());

  private final Fills<Object, Object> fills = Fills.of(getNativeCache());
  private final AtomicBoolean warnsOfFill = new AtomicBoolean(fills.keepsStale());

  GuardedCache(String name, Cache<Object, Object> cache, boolean allowNullValues) {
    super(name, cache, allowNullValues);
  }

  GuardedCache(String name, AsyncCache<Object, Object> cache, boolean allowNullValues) {
    super(name, cache, allowNullValues);
  }

  /** Returns the mark for a fill of this key. Call it before the lookup. */
  final long mark(Object key) {
    return transactionStart(key).orElseGet(Fills::mark);
  }

  /** Stores a method's result, unless its key was written or invalidated since the mark. */
  final void fill(Object key, @Nullable Object value, long mark) {
    if (warnsOfFill.get() && warnsOfFill.getAndSet(false)) {
      LoggerFactory.getLogger("io.refkit.cache.SoftCache")
          .warn(
              "Cache {} has staleIfError, which has no effect on a @Cacheable method without sync = true. Add that attribute.",
              getName());
    }
    fills.fill(key, toStoreValue(value), mark);
  }

  /** Frees the memory, and leaves the other instances their entries. */
  final void release() {
    fills.clearLocally();
  }

  private OptionalLong transactionStart(Object key) {
    return TRANSACTIONS ? TransactionalChanges.start(getNativeCache(), key) : OptionalLong.empty();
  }

  /** A change voids a load in flight by itself. This adds the changes since a transaction began. */
  @Override
  @SuppressWarnings("unchecked") // Spring's contract: the caller knows what the key holds
  public final <T> @Nullable T get(Object key, Callable<T> method) {
    OptionalLong start = transactionStart(key);
    if (start.isEmpty()) {
      return load(key, method);
    } else if (fills.changedSince(key, start.getAsLong())) {
      Object present = getNativeCache().getIfPresent(key);
      return (T) fromStoreValue(present == null ? call(key, method) : present);
    }
    return load(
        key,
        () -> {
          cancelLoadIfChanged(key, start.getAsLong());
          return method.call();
        });
  }

  /** As {@link #get(Object, Callable)}, for a method that returns a future. */
  @Override
  @SuppressWarnings("unchecked") // Spring's contract: the caller knows what the key holds
  public final <T> CompletableFuture<T> retrieve(
      Object key, Supplier<CompletableFuture<T>> method) {
    OptionalLong start = transactionStart(key);
    if (start.isEmpty()) {
      return super.retrieve(key, method);
    } else if (fills.changedSince(key, start.getAsLong())) {
      Object present = getNativeCache().getIfPresent(key);
      return present == null
          ? method.get()
          : CompletableFuture.completedFuture((T) fromStoreValue(present));
    }
    return super.retrieve(
        key,
        () -> {
          cancelLoadIfChanged(key, start.getAsLong());
          return method.get();
        });
  }

  /** The key may have changed just before its load began. */
  private void cancelLoadIfChanged(Object key, long mark) {
    if (fills.changedSince(key, mark)) {
      getNativeCache().invalidate(key);
    }
  }

  /** Returns the key's value, which one of its callers loads if it is absent. */
  <T> @Nullable T load(Object key, Callable<T> method) {
    return super.get(key, method);
  }

  /** Returns what to store for the method's result. */
  final Object call(Object key, Callable<?> method) {
    try {
      return toStoreValue(method.call());
    } catch (Exception e) {
      throw new ValueRetrievalException(key, method, e);
    }
  }

  @Override
  public final void put(Object key, @Nullable Object value) {
    super.put(key, value);
    changed(key, toStoreValue(value));
  }

  @Override
  public final @Nullable ValueWrapper putIfAbsent(Object key, @Nullable Object value) {
    ValueWrapper present = super.putIfAbsent(key, value);
    if (present == null) {
      changed(key, toStoreValue(value));
    }
    return present;
  }

  @Override
  public final void evict(Object key) {
    super.evict(key);
    changed(key, null);
  }

  @Override
  public final boolean evictIfPresent(Object key) {
    boolean present = super.evictIfPresent(key);
    changed(key, null);
    return present;
  }

  @Override
  public final void clear() {
    super.clear();
    cleared();
  }

  @Override
  public final boolean invalidate() {
    boolean hadEntries = super.invalidate();
    cleared();
    return hadEntries;
  }

  private void changed(Object key, @Nullable Object value) {
    if (TRANSACTIONS) {
      TransactionalChanges.changed(getNativeCache(), key, value);
    }
  }

  private void cleared() {
    if (TRANSACTIONS) {
      TransactionalChanges.cleared(getNativeCache());
    }
  }
}
