package io.refkit.cache.internal.load;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.access.Changes;
import io.refkit.cache.internal.access.Expirations;
import io.refkit.cache.internal.access.Place;
import io.refkit.cache.internal.access.Places;
import io.refkit.cache.internal.access.Reads;
import io.refkit.cache.internal.access.WriteLog;
import io.refkit.cache.internal.entry.KeyClaim;
import io.refkit.cache.internal.entry.LoadingEntry;
import io.refkit.cache.internal.stats.FailureLog;
import io.refkit.cache.internal.stats.Stats;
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
  private final Reads<K, V> reads;
  private final Places<K, V> places;
  private final Changes<K, V> changes;
  private final FutureWrites<K, V> futures;
  private final BulkLoads<K, V> bulk;
  private final WriteLog writeLog;
  private final LoadExecutor executor;
  private final Stats stats;
  private final LostValues<K, V> lost;
  private final FailureLog log;

  /** Creates the asynchronous loader of a cache. */
  public AsyncLoads(
      Reads<K, V> reads,
      Places<K, V> places,
      Changes<K, V> changes,
      FutureWrites<K, V> futures,
      BulkLoads<K, V> bulk,
      WriteLog writeLog,
      LoadExecutor executor,
      Stats stats,
      LostValues<K, V> lost,
      FailureLog log) {
    this.reads = reads;
    this.places = places;
    this.changes = changes;
    this.futures = futures;
    this.bulk = bulk;
    this.writeLog = writeLog;
    this.executor = executor;
    this.stats = stats;
    this.lost = lost;
    this.log = log;
  }

  /** Returns the key's future, counted as a hit, or null, which is not counted. */
  public @Nullable CompletableFuture<V> hit(K key) {
    CompletableFuture<V> present = reads.readFuture(key);
    return present == null ? null : stats.lookedUp(present);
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
    KeyClaim claim = new KeyClaim(key, places.hash(key), true);
    try {
      Place<K> place = places.look(key, claim.hash());
      while (!place.isVacant() || !changes.claim(place, claim)) {
        CompletableFuture<V> shared = place.future();
        if (place.node instanceof KeyClaim other) {
          other.await(key);
          shared =
              other.result instanceof Started<?> load ? (CompletableFuture<V>) load.future : null;
        }
        if (shared != null) {
          stats.requests(counted ? 1 : 0, 0);
          return shared;
        }
        place = places.look(key, claim.hash());
      }
      stats.requests(0, counted ? 1 : 0);
      long start = stats.loadStart();
      CompletableFuture<V> future = null;
      try {
        future = (CompletableFuture<V>) function.apply(key);
      } finally {
        if (future == null && counted) {
          stats.loaded(start, false);
        }
      }
      if (future != null) {
        claim.result = new Started<>(future);
        place.source = Place.Source.LOAD;
        futures.set(place, future, start, true);
      }
      return future;
    } finally {
      claim.released = true;
      places.end(claim);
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
    BulkLoad batch = new BulkLoad();
    executor.pace();
    try {
      for (K key : wanted) {
        CompletableFuture<V> present = reads.readFuture(key);
        each.put(key, present != null ? present : batch.reserve(key));
      }
      stats.requests(wanted.size() - batch.reserved.size(), batch.reserved.size());
      if (batch.reserved.isEmpty()) {
        return Futures.all(each);
      }
      batch.begin();
      return requireNonNull(
              function.apply(
                  Collections.unmodifiableSet(batch.reserved.keySet()), executor.executor),
              "The bulk loader returned a null future")
          .handle(batch::end)
          .thenCompose(done -> Futures.all(each));
    } catch (Throwable failure) {
      batch.failure = failure;
      batch.fail();
      throw failure;
    }
  }

  /** One call for several keys, each of which has a future of ours until it ends. */
  private final class BulkLoad extends LoadingEntry.Batch {
    final Map<K, LoadingEntry> reserved = new LinkedHashMap<>();
    private boolean begun;
    private long mark;
    private long start;
    private boolean counted;

    @SuppressWarnings("FutureReturnValueIgnored") // finish() logs its failures
    CompletableFuture<V> reserve(K key) {
      int hash = places.hash(key);
      LoadingEntry loading = new LoadingEntry(key, hash, new CompletableFuture<V>(), this);
      reserved.put(key, loading);
      while (true) {
        Place<K> place = places.reach(key, hash, false);
        place.source = Place.Source.BATCH;
        CompletableFuture<V> present = place.future();
        if (present != null) {
          reserved.remove(key);
          return present;
        } else if (changes.commit(place, loading, null, Expirations.BY_EXPIRY)) {
          loading.future().whenComplete((value, thrown) -> places.finish(loading));
          return loading.future();
        }
      }
    }

    void begin() {
      start = stats.loadStart();
      mark = writeLog.open();
      begun = true;
    }

    boolean end(@Nullable Map<? extends K, ? extends V> result, @Nullable Throwable thrown) {
      try {
        if (thrown != null) {
          throw thrown instanceof CompletionException same ? same : new CompletionException(thrown);
        }
        Map<K, V> loaded = BulkLoads.checked(result);
        counted = true;
        stats.loaded(start, !loaded.isEmpty());
        reserved.forEach((key, loading) -> complete(key, loading, loaded.remove(key)));
        bulk.storeExtras(loaded, mark);
        begun = false;
        writeLog.close();
        return true;
      } catch (Throwable refusal) {
        failure = thrown != null ? thrown : refusal;
        fail();
        throw refusal;
      }
    }

    private void complete(K key, LoadingEntry loading, @Nullable V value) {
      if (!loading.<@Nullable V>future().complete(value)) { // a caller has cancelled or answered it
        lost.report(key, value);
      }
    }

    void fail() {
      if (begun) {
        begun = false;
        writeLog.close();
        if (!counted) {
          stats.loaded(start, false);
        }
        Futures.report(log, "asynchronous load", failure);
      }
      reserved.values().forEach(places::finish);
    }
  }
}
