package io.refkit.cache.internal.load;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import io.refkit.cache.internal.access.Changes;
import io.refkit.cache.internal.access.Expirations;
import io.refkit.cache.internal.access.Place;
import io.refkit.cache.internal.access.Places;
import io.refkit.cache.internal.access.Reads;
import io.refkit.cache.internal.entry.LoadingEntry;
import io.refkit.cache.internal.load.AsyncLoad.Attempt;
import io.refkit.cache.internal.load.AsyncLoad.Kind;
import io.refkit.cache.internal.stats.Stats;
import io.refkit.core.internal.support.Classes;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Starts one load for each missing key of an asynchronous cache. All who ask meanwhile get its
 * value or failure, each in a future of their own. Any thread may call every method.
 */
public final class AsyncLoads<K, V> {
  static {
    Classes.initialize(AsyncLoad.class, Kind.class);
  }

  private final Reads<K, V> reads;
  private final Places<K, V> places;
  private final Changes<K, V> changes;
  private final LoadExecutor<K> executor;
  private final Stats stats;
  private final AsyncLoad.Context<K, V> context;

  AsyncLoads(
      Reads<K, V> reads,
      Changes<K, V> changes,
      LoadExecutor<K> executor,
      AsyncLoad.Context<K, V> context) {
    this.reads = reads;
    this.places = context.places();
    this.changes = changes;
    this.executor = executor;
    this.stats = context.stats();
    this.context = context;
  }

  /** Returns the key's completed future, counted as a hit, or null, which is not counted. */
  @Nullable CompletableFuture<V> hit(K key) {
    CompletableFuture<V> present = reads.readFuture(key);
    return present == null || present instanceof CallerFuture || !present.isDone()
        ? null
        : stats.lookedUp(present);
  }

  /** Returns the key's future, and if it has none runs the function on the executor. */
  public CompletableFuture<V> get(K key, Function<? super K, ? extends V> function) {
    requireNonNull(function, "mappingFunction");
    CompletableFuture<V> present = hit(key);
    return present != null
        ? present
        : load(key, (same, on) -> CompletableFuture.supplyAsync(() -> function.apply(key), on));
  }

  /** Returns the key's future, and if it has none has the function start one. */
  public CompletableFuture<V> get(
      K key,
      BiFunction<? super K, ? super Executor, ? extends CompletableFuture<? extends V>> function) {
    requireNonNull(function, "mappingFunction");
    CompletableFuture<V> present = hit(key);
    return present != null ? present : load(key, function);
  }

  /** Returns the key's future, and if it has none has the loader start one. */
  public CompletableFuture<V> get(K key, LoaderCalls<K, V> loader) {
    CompletableFuture<V> present = hit(key);
    return present != null ? present : load(key, (same, on) -> loader.start(key, null, on));
  }

  private CompletableFuture<V> load(
      K key,
      BiFunction<? super K, ? super Executor, ? extends CompletableFuture<? extends V>> function) {
    return load(key, function, null);
  }

  /**
   * Starts a load unless the key has a value or a load, and returns a future of it.
   *
   * @param refresher null for a {@code get}. A refresh is not counted as a request and gets no
   *     stale value in place of its failure; this is given the load that it has started.
   */
  @SuppressWarnings("unchecked") // a future of a subtype gives values of this type
  CompletableFuture<V> load(
      K key,
      BiFunction<? super K, ? super Executor, ? extends CompletableFuture<? extends V>> function,
      @Nullable Consumer<AsyncLoad<K, V>> refresher) {
    executor.pace();
    boolean isGet = refresher == null;
    Attempt attempt = new Attempt(Kind.SINGLE, stats.loadStart());
    Reservation<K, V> reservation = new Reservation<>(key, attempt);
    CompletableFuture<V> source;
    AsyncLoad<K, V> load;
    try {
      try {
        CompletableFuture<V> found = reserve(reservation, isGet);
        if (found != null) {
          return found;
        }
        load = requireNonNull(reservation.load);
        Executor on = executor.forKeys(List.of(key));
        attempt.executor = on;
        source = (CompletableFuture<V>) function.apply(key, on);
        load.callers.source = requireNonNull(source, "The loader returned a null future");
      } catch (Throwable failure) {
        attempt.failure = failure;
        throw failure;
      } finally {
        attempt.released = true;
        attempt.wake();
      }
      load.follow(attempt, source);
    } catch (Throwable failure) {
      attempt.failure = failure;
      if (reservation.load == null || !fail(reservation.load, attempt, failure)) {
        throw failure;
      }
      CompletableFuture<V> caller = reservation.caller;
      if (caller == null || LoadingEntry.resultOf(caller) == null) {
        throw failure;
      }
      return caller;
    }
    if (refresher != null) {
      refresher.accept(load);
      return load.callers.shared();
    }
    boolean loaded = load.stale == null && load.callers.hasEnded();
    return loaded ? load.callers.outcome(false) : requireNonNull(reservation.caller);
  }

  /** Ends a load whose loader has thrown, and returns whether a stale value may be used. */
  private boolean fail(AsyncLoad<K, V> load, Attempt attempt, Throwable failure) {
    load.completeCallers();
    stats.loaded(attempt.start, false);
    StaleValues<K, V> stale = context.staleValues();
    if (stale == null || Thread.currentThread().isInterrupted()) {
      return false;
    }
    stale.record(load.stale, failure);
    return true;
  }

  /** A key that an attempt wants to load. */
  static final class Reservation<K, V> {
    final K key;
    final Attempt attempt;

    /** Set before the load is in the table, so that no failure can leave it there unknown. */
    @Nullable AsyncLoad<K, V> load;

    /** The future of the caller who loads. */
    @Nullable CompletableFuture<V> caller;

    Reservation(K key, Attempt attempt) {
      this.key = key;
      this.attempt = attempt;
    }
  }

  /** Returns the caller's future if it need not load. Otherwise it reserves the key. */
  @SuppressWarnings("unchecked") // the entry is this cache's
  @Nullable CompletableFuture<V> reserve(Reservation<K, V> reservation, boolean isGet) {
    K key = reservation.key;
    int hash = places.hash(key);
    int request = isGet ? 1 : 0;
    StaleValues<K, V> stale = context.staleValues();
    while (true) {
      reservation.load = null;
      Place<K> place = places.reach(key, hash, false);
      AsyncLoad<K, V> other =
          place.entry instanceof AsyncLoad<?, ?> ? (AsyncLoad<K, V>) place.entry : null;
      V old =
          stale == null ? null : stale.duringBackoff(place, other == null || other.callers.overdue);
      if (old != null) {
        stats.requests(0, request);
        return completedFuture(old);
      } else if (other != null && other.retry(reservation.attempt)) {
        reservation.load = other;
        break;
      } else if (place.entry != null) {
        CompletableFuture<V> found = other != null && isGet ? other.join() : place.future();
        if (found == null) {
          continue;
        }
        stats.requests(request, 0);
        return found;
      }
      place.source = reservation.attempt.kind == Kind.BULK ? Place.Source.BATCH : Place.Source.LOAD;
      reservation.load = new AsyncLoad<>(context, key, hash, reservation.attempt);
      if (changes.commit(place, reservation.load, null, Expirations.BY_EXPIRY)) {
        break;
      }
    }
    // Before the loader is called, so that nobody else can cancel the load as its last caller.
    reservation.caller = isGet ? reservation.load.callers.join(true) : null;
    stats.requests(0, request);
    return null;
  }
}
