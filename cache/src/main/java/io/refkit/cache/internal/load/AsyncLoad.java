package io.refkit.cache.internal.load;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.github.benmanes.caffeine.cache.Ticker;
import io.refkit.cache.internal.access.Places;
import io.refkit.cache.internal.claim.Claim;
import io.refkit.cache.internal.entry.LoadingEntry;
import io.refkit.cache.internal.stats.Stats;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** The entry of an asynchronous load in flight. Any thread may call every method. */
@SuppressWarnings("FutureReturnValueIgnored") // every outcome goes to the callers
final class AsyncLoad<K, V> extends LoadingEntry {
  /*
   * It enters the table before the loader is called, so that other callers get a future at once,
   * however long the loader takes to return its own.
   *
   *   starting ──► in flight ──► ended ──► replaced by its value, its stale entry, or nothing
   *      ▲            │
   *      └─ overdue ◄─┘  a caller has stopped waiting, and the next one makes another attempt
   *
   * The first attempt that succeeds ends the load, and so does a failure of the latest. The user's
   * callbacks on a loader's future may run before ours, so whoever asks also checks that future.
   */

  /** A bulk load serves many keys, so one caller's short time-out is no sign that it hangs. */
  static final long BULK_PATIENCE_NANOS = SECONDS.toNanos(5);

  /** The parts of a cache that its loads need. */
  record Context<K, V>(
      Places<K, V> places,
      LoadOutcomes outcomes,
      @Nullable StaleValues<K, V> staleValues,
      LostValues<K, V> lost,
      OverdueLoads<K> overdue,
      Stats stats,
      Ticker ticker) {}

  /** Who supplies an attempt's future. */
  enum Kind {
    SINGLE,
    BULK,
    /** The program has put it into the map, and expects to find it there. */
    PUT
  }

  /** One call of a loader. The calling thread owns the claim until the loader has returned. */
  static final class Attempt extends Claim {
    final Kind kind;
    final long start;

    /** What the loader was given to run on. */
    volatile @Nullable Executor executor;

    /** Fails the load. Setting it needs no stack, so it also works after an overflow. */
    volatile @Nullable Throwable failure;

    Attempt(Kind kind, long start) {
      this.kind = kind;
      this.start = start;
      this.released = kind == Kind.PUT;
    }
  }

  final K key;
  final Callers<V> callers = new LoadCallers();

  private final Context<K, V> context;
  private final CompletableFuture<V> ended = new CompletableFuture<>();

  /** Written under the monitor, as are the callers' source and result. */
  private volatile Attempt attempt;

  AsyncLoad(Context<K, V> context, K key, int hash, Attempt first) {
    super(requireNonNull(key), hash);
    this.context = context;
    this.key = key;
    this.attempt = first;
  }

  /** Makes this the latest attempt, and returns true, if the load is overdue. */
  synchronized boolean retry(Attempt next) {
    if (!callers.overdue || !attempt.released || callers.hasEnded()) {
      return false;
    }
    callers.restart();
    attempt = next;
    context.overdue.remove(this);
    return true;
  }

  /** As {@link Callers#join}, for a caller who has found the load and must not be its loader. */
  @Nullable CompletableFuture<V> join() {
    Attempt latest = attempt;
    if (latest.kind == Kind.SINGLE && latest.isHeldByCurrentThread()) {
      latest.await(requireNonNull(key)); // which throws
    }
    LoadExecutor.promote(latest.executor);
    return callers.join(true);
  }

  /** Returns whether a future is the loader's, or that of a caller who is waiting. */
  boolean owns(CompletableFuture<?> future) {
    return future == callers.source
        || (future instanceof CallerFuture<?> caller && caller.load() == callers);
  }

  /** Ends the load when the future of a single attempt ends. */
  void follow(Attempt own, CompletableFuture<V> future) {
    future.whenComplete(
        (value, failure) -> {
          try {
            boolean usable = !offer(own, future) || storeFailure == null;
            context.stats.loaded(own.start, value != null && usable);
            context.outcomes.ended("asynchronous load", stale, failure);
          } finally {
            completeCallers();
          }
        });
  }

  /** Gives the load an attempt's completed future, and returns whether that is its outcome. */
  boolean offer(Attempt own, CompletableFuture<V> done) {
    if (resolve(own, done) == done) {
      context.places.finish(this);
      return true;
    }
    context.lost.report(key, resultOf(done));
    return false;
  }

  private synchronized @Nullable CompletableFuture<V> resolve(
      Attempt own, CompletableFuture<V> done) {
    Throwable failure = Futures.failureOf(done);
    if (callers.result == null && (failure == null || own == attempt)) {
      try {
        if (failure != null && context.staleValues != null) {
          context.staleValues.backOff(stale, failure); // before anybody can start another load
        }
      } finally {
        callers.result = done;
      }
    }
    return callers.result;
  }

  private @Nullable CompletableFuture<V> result() {
    CompletableFuture<V> result = callers.result;
    if (result != null) {
      return result;
    }
    Attempt latest = attempt;
    CompletableFuture<V> source = callers.source;
    Throwable failure = latest.failure;
    if (failure != null) {
      return resolve(latest, failedFuture(failure));
    }
    return source != null && source.isDone() ? resolve(latest, source) : null;
  }

  /** If the load has ended, updates the cache and completes its callers. */
  void completeCallers() {
    boolean inFlight = false;
    try {
      inFlight = result() == null;
      if (!inFlight) {
        context.places.finish(this);
        context.overdue.remove(this);
      }
    } finally {
      CompletableFuture<V> result = inFlight ? null : callers.result;
      if (result != null) {
        ended.complete(resultOf(result));
        callers.completeAll();
      }
    }
  }

  @Override
  @SuppressWarnings("unchecked") // the cache's type of value
  public <T> CompletableFuture<T> future() {
    CompletableFuture<V> result = result();
    return (CompletableFuture<T>) (result != null ? result : ended);
  }

  @Override
  @SuppressWarnings("unchecked") // the cache's type of value
  public <T> CompletableFuture<T> visibleFuture() {
    CompletableFuture<V> put = attempt.kind == Kind.PUT ? callers.source : null;
    return (CompletableFuture<T>) (put != null ? put : callers.shared());
  }

  @Override
  public void awaitEnd() {
    try {
      callers.awaitStart(true);
      future().get();
    } catch (ExecutionException | CancellationException ignored) {
      // Its own callers get the failure. For this one the key is simply absent.
    } catch (InterruptedException interrupt) {
      Thread.currentThread().interrupt();
      throw new CompletionException(interrupt);
    }
  }

  private final class LoadCallers extends Callers<V> {
    @Override
    public boolean hasEnded() {
      return result() != null;
    }

    @Override
    public CompletableFuture<V> outcome(boolean acceptsStale) {
      CompletableFuture<V> done = super.outcome(acceptsStale);
      context.places.finish(AsyncLoad.this);
      Throwable rejection = storeFailure;
      if (rejection != null) {
        return failedFuture(rejection);
      }
      Throwable failure = acceptsStale && stale != null ? Futures.failureOf(done) : null;
      V old =
          failure == null
              ? null
              : requireNonNull(context.staleValues).afterFailure(key, hash(), failure);
      return old == null ? done : completedFuture(old);
    }

    @Override
    public @Nullable CompletableFuture<V> target(CallerFuture<V> caller, boolean cancels) {
      if (!cancels && attempt.kind == Kind.SINGLE) {
        awaitStart(false); // an answer may come before the loader has returned its future
      }
      return super.target(caller, cancels);
    }

    @Override
    public void awaitStart(boolean interruptibly) {
      Attempt latest = attempt;
      LoadExecutor.promote(latest.executor);
      try {
        if (!latest.released && interruptibly) {
          latest.await(requireNonNull(key), Long.MAX_VALUE);
        } else if (!latest.released) {
          latest.await(requireNonNull(key));
        }
      } catch (InterruptedException interrupt) {
        Thread.currentThread().interrupt(); // for the wait that follows
      }
    }

    /** A put is a write, which a loader's older value must not overtake. */
    @Override
    boolean isRepeatable() {
      return attempt.kind != Kind.PUT;
    }

    @Override
    void abandoned() {
      Attempt latest = attempt;
      if (isRepeatable()
          && (latest.kind != Kind.BULK
              || context.ticker.read() - latest.start >= BULK_PATIENCE_NANOS)) {
        super.abandoned();
        context.overdue.add(key, AsyncLoad.this);
      }
    }
  }
}
