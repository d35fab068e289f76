package io.refkit.cache.internal.load;

import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * One caller's future of a load in flight. A time-out ends only this future, so that it neither
 * fails other callers nor leaves its fallback in the cache. Any thread may call every method.
 */
@SuppressWarnings("FutureReturnValueIgnored") // every outcome goes to this future
final class CallerFuture<V> extends CompletableFuture<V> {
  /*
   * The callers of a load are completed one after another, and the callback of one may wait for the
   * next. So whatever reads this future first checks whether the load has ended.
   */

  /** What a caller's future needs of its load. */
  interface Load<V> {
    /** Returns whether the load has an outcome. */
    boolean hasEnded();

    /** Returns the completed future of a load that has ended, once the cache has changed. */
    CompletableFuture<V> outcome(boolean acceptsStale);

    /** Returns the loader's future, if a caller's completion or cancellation should reach it. */
    @Nullable CompletableFuture<V> target(CallerFuture<V> caller, boolean cancels);

    /** Waits until the loader has returned its future, and throws if that would be a deadlock. */
    void awaitStart(boolean interruptibly);

    /** Records that a caller has stopped waiting. */
    void detach(CallerFuture<V> caller);
  }

  /** Whoever clears it completes this future, which then holds nothing but its result. */
  private final AtomicReference<@Nullable Load<V>> load;

  private volatile boolean acceptsStale;

  CallerFuture(Load<V> load, boolean acceptsStale) {
    this.load = new AtomicReference<>(load);
    this.acceptsStale = acceptsStale;
  }

  /** Returns the load that it waits for, or null. */
  @Nullable Load<V> load() {
    return load.get();
  }

  /** Takes over the load's outcome, if it has one. */
  void update() {
    Load<V> from = load.get();
    if (from != null && from.hasEnded() && load.compareAndSet(from, null)) {
      try {
        from.outcome(acceptsStale).handle(this::end);
      } catch (Throwable failure) {
        super.completeExceptionally(failure);
      }
    }
  }

  private boolean end(@Nullable V value, @Nullable Throwable failure) {
    return failure == null ? super.complete(value) : super.completeExceptionally(failure);
  }

  // Completing

  @Override
  public boolean complete(@Nullable V value) {
    return endWith(false, source -> source.complete(value), () -> super.complete(value));
  }

  @Override
  public boolean completeExceptionally(Throwable failure) {
    return endWith(
        false,
        source -> source.completeExceptionally(failure),
        () -> super.completeExceptionally(failure));
  }

  @Override
  public boolean cancel(boolean mayInterruptIfRunning) {
    BooleanSupplier own = () -> super.completeExceptionally(new CancellationException());
    endWith(true, source -> source.cancel(mayInterruptIfRunning), own);
    return leave(own) || isCancelled(); // a loader's future may refuse to be cancelled
  }

  private boolean endWith(
      boolean cancels, Predicate<CompletableFuture<V>> forAll, BooleanSupplier forThis) {
    update();
    Load<V> from = load.get();
    CompletableFuture<V> source = from == null ? null : from.target(this, cancels);
    if (source == null) {
      return leave(forThis);
    }
    acceptsStale = false;
    boolean ended = forAll.test(source);
    update();
    return ended;
  }

  private boolean leave(BooleanSupplier ending) {
    Load<V> from = load.getAndSet(null);
    boolean ended;
    try {
      if (from != null) {
        from.detach(this); // first, for a callback that asks the cache again
      }
    } finally {
      ended = ending.getAsBoolean();
    }
    return ended;
  }

  @Override
  public CompletableFuture<V> orTimeout(long timeout, TimeUnit unit) {
    return onTimeout(timeout, unit, () -> super.completeExceptionally(new TimeoutException()));
  }

  @Override
  public CompletableFuture<V> completeOnTimeout(@Nullable V value, long timeout, TimeUnit unit) {
    return onTimeout(timeout, unit, () -> super.complete(value));
  }

  private CompletableFuture<V> onTimeout(long timeout, TimeUnit unit, BooleanSupplier ending) {
    CompletableFuture<Boolean> late = new CompletableFuture<>();
    late.thenAccept(
        timedOut -> {
          if (timedOut && !isDone()) {
            leave(ending);
          }
        });
    whenComplete((value, failure) -> late.complete(false)); // which cancels the timer
    late.completeOnTimeout(true, timeout, unit);
    return this;
  }

  // Reading

  @Override
  public boolean isDone() {
    update();
    return super.isDone();
  }

  @Override
  public V join() {
    beforeWaiting(false);
    return super.join();
  }

  @Override
  public V get() throws InterruptedException, ExecutionException {
    beforeWaiting(true);
    return super.get();
  }

  @Override
  public V get(long timeout, TimeUnit unit)
      throws InterruptedException, ExecutionException, TimeoutException {
    update();
    return super.get(timeout, unit);
  }

  private void beforeWaiting(boolean interruptibly) {
    Load<V> from = load.get();
    if (from != null && getNumberOfDependents() == 0) { // or a time-out may end the wait sooner
      from.awaitStart(interruptibly);
    }
    update();
  }

  @Override
  public <U> CompletableFuture<U> newIncompleteFuture() {
    update();
    return super.newIncompleteFuture();
  }
}
