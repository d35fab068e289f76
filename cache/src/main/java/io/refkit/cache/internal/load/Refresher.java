package io.refkit.cache.internal.load;

import io.refkit.cache.internal.store.Store;
import io.refkit.core.internal.work.WorkQueue;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Reloads keys in the background while readers get the old value. Any thread may call it. */
public final class Refresher<K, V> {
  private final Store<K, V> store;
  private final Writes<K, V> writes;
  private final LoaderCalls<K, V> loader;
  private final WorkQueue lane;

  /** Creates a refresher whose loads run in the lane. */
  public Refresher(
      Store<K, V> store, Writes<K, V> writes, LoaderCalls<K, V> loader, WorkQueue lane) {
    this.store = store;
    this.writes = writes;
    this.loader = loader;
    this.lane = lane;
  }

  /** Returns the key's refresh in flight, or a new one. It completes once the cache has changed. */
  @SuppressWarnings("FutureReturnValueIgnored") // finish() hands every outcome to the result
  public CompletableFuture<V> refresh(K key) {
    lane.pace();
    CompletableFuture<V> result = new CompletableFuture<>();
    CompletableFuture<V> running =
        writes
            .refreshes()
            .compute(key, (same, other) -> other == null || other.isDone() ? result : other);
    if (running != result) {
      return running;
    }
    long start = store.loadStart();
    try {
      loader
          .reload(key, store.peek(key), lane)
          .whenComplete((value, failure) -> finish(key, result, start, value, failure));
    } catch (RuntimeException | Error failure) {
      writes.refreshes().remove(key, result);
      result.completeExceptionally(failure);
      throw failure;
    }
    return result;
  }

  private void finish(
      K key,
      CompletableFuture<V> result,
      long start,
      @Nullable V value,
      @Nullable Throwable loadFailure) {
    Throwable failure = loadFailure;
    try {
      store.loaded(start, value != null);
      if (failure == null && writes.refreshes().get(key) == result) {
        writes.exclusively(
            key,
            () -> {
              if (writes.refreshes().remove(key, result) && !result.isDone()) {
                writes.set(key, value, 0);
              }
              return key;
            });
      }
    } catch (RuntimeException | Error storeFailure) {
      failure = storeFailure;
    } finally {
      writes.refreshes().remove(key, result);
    }
    if (failure == null) {
      result.complete(value);
    } else {
      store.failed("refresh", failure);
      result.completeExceptionally(failure);
    }
  }

  /** Refreshes several keys, and gives those that then have a value. */
  public CompletableFuture<Map<K, V>> refreshAll(Iterable<? extends K> keys) {
    Map<K, CompletableFuture<V>> each = new LinkedHashMap<>();
    Loads.<K>distinct(keys).forEach(key -> each.put(key, refresh(key)));
    return CompletableFuture.allOf(each.values().toArray(CompletableFuture<?>[]::new))
        .thenApply(
            done -> {
              Map<K, V> values = new LinkedHashMap<>();
              each.forEach((key, future) -> values.computeIfAbsent(key, same -> future.join()));
              return Collections.unmodifiableMap(values);
            });
  }
}
