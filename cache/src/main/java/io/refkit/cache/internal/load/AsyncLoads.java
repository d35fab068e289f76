package io.refkit.cache.internal.load;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.store.FutureEntry;
import io.refkit.cache.internal.store.KeyClaim;
import io.refkit.cache.internal.store.Store;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Starts one load for each missing key of an asynchronous cache. All who ask meanwhile get the same
 * future, and so the same value or failure. Any thread may call every method.
 */
public final class AsyncLoads<K, V> {
  private final Store<K, V> store;
  private final Writes<K, V> writes;
  private final Loads<K, V> loads;
  private final LoadExecutor executor;

  /** Changes keys by their futures. */
  public final FutureWrites<K, V> futures;

  /** Creates the asynchronous loader of a store. */
  public AsyncLoads(
      Store<K, V> store, Writes<K, V> writes, Loads<K, V> loads, LoadExecutor executor) {
    this.store = store;
    this.writes = writes;
    this.loads = loads;
    this.executor = executor;
    this.futures = new FutureWrites<>(store, writes);
  }

  /** Returns the key's future, counted as a hit, or null, which is not counted. */
  public @Nullable CompletableFuture<V> hit(K key) {
    CompletableFuture<V> present = store.reads.readFuture(key);
    return present == null ? null : store.stats.lookedUp(present);
  }

  /** Returns the key's future, and if it has none runs the function on the executor. */
  public CompletableFuture<V> get(K key, Function<? super K, ? extends V> function) {
    requireNonNull(function, "mappingFunction");
    CompletableFuture<V> present = hit(key);
    return present != null
        ? present
        : load(
            key, (same, on) -> CompletableFuture.supplyAsync(() -> function.apply(key), on), true);
  }

  /** Returns the key's future, and if it has none has the loader start one. */
  public CompletableFuture<V> get(K key, LoaderCalls<K, V> loader) {
    CompletableFuture<V> present = hit(key);
    return present != null ? present : load(key, (same, on) -> loader.start(key, null, on), true);
  }

  /** Starts a load after a miss, unless another thread has, and returns its future. */
  public CompletableFuture<V> load(
      K key,
      BiFunction<? super K, ? super Executor, ? extends CompletableFuture<? extends V>> function,
      boolean counted) {
    return requireNonNull(
        computeIfAbsent(
            key,
            same ->
                requireNonNull(
                    function.apply(key, executor.executor), "The loader returned a null future"),
            counted));
  }

  /** As {@link #load}, with a function that may give null. */
  @SuppressWarnings("unchecked") // a future of a subtype gives values of this type
  public @Nullable CompletableFuture<V> computeIfAbsent(
      K key,
      Function<? super K, ? extends @Nullable CompletableFuture<? extends V>> function,
      boolean counted) {
    executor.pace();
    KeyClaim claim = new KeyClaim(key, writes.hash(key), true);
    try {
      Place<K> place = writes.look(key, claim.hash());
      while (place.node != null || !writes.take(place, claim)) {
        CompletableFuture<V> shared = place.future();
        if (place.node instanceof KeyClaim other) {
          other.await(key);
          shared =
              other.result instanceof Started<?> load ? (CompletableFuture<V>) load.future : null;
        }
        if (shared != null) {
          store.stats.requests(counted ? 1 : 0, 0);
          return shared;
        }
        place = writes.look(key, claim.hash());
      }
      store.stats.requests(0, counted ? 1 : 0);
      long start = store.stats.loadStart();
      CompletableFuture<V> future = null;
      try {
        future = (CompletableFuture<V>) function.apply(key);
      } finally {
        if (future == null && counted) {
          store.stats.loaded(start, false);
        }
      }
      if (future != null) {
        claim.result = new Started<>(future);
        futures.set(place, future, start, true);
      }
      return future;
    } finally {
      claim.released = true;
      store.end(claim);
    }
  }

  /** Tells a claim's future from a value, which may be a future too. */
  private record Started<V>(CompletableFuture<V> future) {}

  /** Returns a future of the keys' values, with the missing ones loaded as the loader can. */
  public CompletableFuture<Map<K, V>> getAll(Iterable<? extends K> keys, LoaderCalls<K, V> loader) {
    if (loader.loadsInBulk()) {
      return getAll(keys, loader::startAll);
    }
    Map<K, CompletableFuture<V>> each = new LinkedHashMap<>();
    for (K key : Loads.<K>distinct(keys)) {
      each.put(key, get(key, loader));
    }
    return Futures.all(each);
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
    BulkLoad bulk = new BulkLoad();
    executor.pace();
    try {
      for (K key : wanted) {
        CompletableFuture<V> present = store.reads.readFuture(key);
        each.put(key, present != null ? present : bulk.reserve(key));
      }
      store.stats.requests(wanted.size() - bulk.reserved.size(), bulk.reserved.size());
      if (bulk.reserved.isEmpty()) {
        return Futures.all(each);
      }
      bulk.begin();
      return requireNonNull(
              function.apply(
                  Collections.unmodifiableSet(bulk.reserved.keySet()), executor.executor),
              "The bulk loader returned a null future")
          .handle(bulk::end)
          .thenCompose(done -> Futures.all(each));
    } catch (Throwable failure) {
      bulk.failure = failure;
      bulk.fail();
      throw failure;
    }
  }

  /** One call for several keys, each of which has a future of ours until it ends. */
  private final class BulkLoad extends FutureEntry.Batch {
    final Map<K, FutureEntry> reserved = new LinkedHashMap<>();
    private WrittenKeys.@Nullable Watch watch;
    private long start;
    private boolean counted;

    @SuppressWarnings("FutureReturnValueIgnored") // finish() logs its failures
    CompletableFuture<V> reserve(K key) {
      int hash = writes.hash(key);
      FutureEntry loading = new FutureEntry(store, key, hash, new CompletableFuture<V>(), this);
      reserved.put(key, loading);
      while (true) {
        Place<K> place = writes.reach(key, hash, false, false);
        place.ofBulkLoad = true;
        CompletableFuture<V> present = place.future();
        if (present != null) {
          reserved.remove(key);
          return present;
        } else if (writes.commit(place, loading, null, Store.BY_EXPIRY)) {
          loading.future().whenComplete((value, thrown) -> store.finish(loading));
          return loading.future();
        }
      }
    }

    void begin() {
      start = store.stats.loadStart();
      watch = writes.pending.written.new Watch();
    }

    boolean end(@Nullable Map<? extends K, ? extends V> result, @Nullable Throwable thrown) {
      try {
        if (thrown != null) {
          throw thrown instanceof CompletionException same ? same : new CompletionException(thrown);
        }
        Map<K, V> loaded = Loads.checked(result);
        counted = true;
        store.stats.loaded(start, !loaded.isEmpty());
        reserved.forEach((key, loading) -> complete(key, loading, loaded.remove(key)));
        loads.storeExtras(loaded, requireNonNull(watch), 0);
        requireNonNull(watch).close();
        return true;
      } catch (Throwable refusal) {
        failure = thrown != null ? thrown : refusal;
        fail();
        throw refusal;
      }
    }

    private void complete(K key, FutureEntry loading, @Nullable V value) {
      if (!loading.<@Nullable V>future().complete(value)) { // a caller has cancelled or answered it
        writes.lost(key, value);
      }
    }

    void fail() {
      if (watch != null) {
        watch.close();
        if (!counted) {
          store.stats.loaded(start, false);
        }
        Futures.report(store, "asynchronous load", failure);
      }
      reserved.values().forEach(store::finish);
    }
  }
}
