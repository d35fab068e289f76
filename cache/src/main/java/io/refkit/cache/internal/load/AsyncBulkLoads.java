package io.refkit.cache.internal.load;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import io.refkit.cache.internal.access.WriteLog;
import io.refkit.cache.internal.entry.Entry;
import io.refkit.cache.internal.load.AsyncLoad.Attempt;
import io.refkit.cache.internal.load.AsyncLoads.Reservation;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Loads several keys of an asynchronous cache. Any thread may call every method. */
public final class AsyncBulkLoads<K, V> {
  private final AsyncLoads<K, V> loads;
  private final BulkLoads<K, V> bulk;
  private final WriteLog writeLog;
  private final LoadExecutor<K> executor;
  private final AsyncLoad.Context<K, V> context;

  AsyncBulkLoads(
      AsyncLoads<K, V> loads,
      BulkLoads<K, V> bulk,
      WriteLog writeLog,
      LoadExecutor<K> executor,
      AsyncLoad.Context<K, V> context) {
    this.loads = loads;
    this.bulk = bulk;
    this.writeLog = writeLog;
    this.executor = executor;
    this.context = context;
  }

  /** Returns a future of the keys' values, with the missing ones loaded as the loader can. */
  public CompletableFuture<Map<K, V>> getAll(Iterable<? extends K> keys, LoaderCalls<K, V> loader) {
    if (loader.loadsInBulk()) {
      return getAll(keys, loader::startAll);
    }
    Map<K, CompletableFuture<V>> each = new LinkedHashMap<>();
    for (K key : Loads.<K>distinct(keys)) {
      each.put(key, loads.get(key, loader));
    }
    return all(each);
  }

  private CompletableFuture<Map<K, V>> all(Map<K, CompletableFuture<V>> each) {
    return BulkFuture.of(Futures.all(each), each.values());
  }

  /** Returns a future of the keys' values, with the missing ones loaded on the executor. */
  public CompletableFuture<Map<K, V>> getAll(
      Iterable<? extends K> keys,
      Function<? super Set<? extends K>, ? extends Map<? extends K, ? extends V>> function) {
    requireNonNull(function, "mappingFunction");
    return getAll(
        keys, (missing, on) -> CompletableFuture.supplyAsync(() -> function.apply(missing), on));
  }

  /** Returns a future of the keys' values, with the missing ones loaded in one call. */
  public CompletableFuture<Map<K, V>> getAll(
      Iterable<? extends K> keys,
      BiFunction<
              ? super Set<? extends K>,
              ? super Executor,
              ? extends CompletableFuture<? extends Map<? extends K, ? extends V>>>
          function) {
    requireNonNull(function, "mappingFunction");
    Set<K> wanted = Loads.distinct(keys);
    Map<K, CompletableFuture<V>> each = new LinkedHashMap<>();
    Batch batch = new Batch();
    CompletableFuture<? extends Map<? extends K, ? extends V>> source;
    try {
      try {
        for (K key : wanted) {
          CompletableFuture<V> present = loads.hit(key);
          each.put(key, present != null ? present : batch.reserve(key));
        }
        if (batch.reserved.isEmpty()) {
          return all(each);
        }
        source = batch.start(function);
      } catch (Throwable failure) {
        batch.attempt.failure = failure;
        throw failure;
      } finally {
        batch.attempt.released = true;
        batch.attempt.wake();
      }
    } catch (Throwable failure) {
      batch.end(null, failure);
      if (each.size() < wanted.size()
          || batch.failedKey(each) != null
          || Thread.currentThread().isInterrupted()) {
        throw Futures.unchecked(failure);
      }
      return all(each); // every key of the batch has a stale value
    }
    CompletableFuture<Map<K, V>> whole =
        source
            .handle(batch::end)
            .thenCompose(
                done -> {
                  CompletableFuture<V> failed = batch.failedKey(each);
                  // A failure need not wait for the keys that other loads are working on.
                  return failed == null ? Futures.all(each) : failed.thenApply(never -> Map.of());
                });
    return BulkFuture.of(whole, each.values());
  }

  /** One call of a bulk loader. */
  private final class Batch {
    final Attempt attempt = new Attempt(AsyncLoad.Kind.BULK, context.ticker().read());
    final Map<K, Reservation<K, V>> reserved = new LinkedHashMap<>();

    /** The write log's mark, once the loader has been called. */
    private @Nullable Long mark;

    CompletableFuture<V> reserve(K key) {
      if (reserved.isEmpty()) {
        executor.pace();
      }
      Reservation<K, V> reservation = new Reservation<>(key, attempt);
      reserved.put(key, reservation);
      CompletableFuture<V> found = loads.reserve(reservation, true);
      if (found != null) {
        reserved.remove(key);
        return found;
      }
      return requireNonNull(reservation.caller);
    }

    <T> T start(BiFunction<? super Set<? extends K>, ? super Executor, T> function) {
      Set<K> keys = Collections.unmodifiableSet(reserved.keySet());
      Executor on = executor.forKeys(keys);
      attempt.executor = on;
      mark = writeLog.open();
      return requireNonNull(function.apply(keys, on), "The bulk loader returned a null future");
    }

    /** Changes the cache, and only then completes callers, whose callbacks may use other keys. */
    boolean end(@Nullable Map<? extends K, ? extends V> result, @Nullable Throwable thrown) {
      List<AsyncLoad<K, V>> all = new ArrayList<>();
      try {
        for (Reservation<K, V> each : reserved.values()) {
          if (each.load != null) {
            all.add(each.load);
          }
        }
        Map<K, V> loaded = checked(result, thrown);
        if (mark != null) {
          record(all, loaded != null && !loaded.isEmpty());
        }
        if (loaded != null) {
          all.forEach(load -> load.offer(attempt, completedFuture(loaded.remove(load.key))));
          bulk.storeExtras(loaded, requireNonNull(mark));
        }
        return true;
      } catch (Throwable failure) {
        attempt.failure = failure;
        throw failure;
      } finally {
        if (mark != null) {
          writeLog.close();
        }
        completeCallers(all);
      }
    }

    /** Completes the callers of every key, and then throws the first failure to do so. */
    private void completeCallers(List<AsyncLoad<K, V>> all) {
      Throwable first = null;
      for (AsyncLoad<K, V> load : all) {
        try {
          load.completeCallers();
        } catch (Throwable failure) {
          first = first == null ? failure : first;
        }
      }
      if (first != null) {
        throw Futures.unchecked(first);
      }
    }

    /** Returns the future of one of its keys that has failed and has no stale value, or null. */
    @Nullable CompletableFuture<V> failedKey(Map<K, CompletableFuture<V>> futures) {
      for (K key : reserved.keySet()) {
        CompletableFuture<V> future = requireNonNull(futures.get(key));
        if (future.isCompletedExceptionally()) {
          return future;
        }
      }
      return null;
    }

    /** Returns the loaded values, or null if the attempt has failed. */
    private @Nullable Map<K, V> checked(
        @Nullable Map<? extends K, ? extends V> result, @Nullable Throwable thrown) {
      try {
        attempt.failure = thrown;
        return thrown == null ? BulkLoads.checked(result) : null;
      } catch (RuntimeException invalid) {
        attempt.failure = invalid;
        return null;
      }
    }

    private void record(List<AsyncLoad<K, V>> all, boolean success) {
      context.stats().loaded(attempt.start, success);
      Entry old = null;
      for (AsyncLoad<K, V> load : all) {
        old = StaleValues.representative(old, load.stale);
      }
      context.outcomes().ended("asynchronous load", old, attempt.failure);
    }
  }
}
