package io.refkit.cache.internal.load;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The futures that wait for one asynchronous load or refresh. Any thread may call every method. */
class Callers<V> implements CallerFuture.Load<V> {
  /** More callers than this share one future, so that polling a load that hangs fills no heap. */
  private static final int MAX_WAITING = 1 << 16;

  /** The loader's future, or null until the loader has returned it, and in a bulk load. */
  volatile @Nullable CompletableFuture<V> source;

  /** A completed future, or null while the load is in flight. */
  volatile @Nullable CompletableFuture<V> result;

  /** Whether a caller has stopped waiting, so that the next one may start another load. */
  volatile boolean overdue;

  /** Each caller, with the number of the attempt that was the latest when it came. */
  @GuardedBy("this")
  private @Nullable Map<CallerFuture<V>, Integer> waiting;

  @GuardedBy("this")
  private int attempts;

  @GuardedBy("this")
  private boolean cancelled;

  private volatile @Nullable CallerFuture<V> shared;

  /** Returns a future for one caller, or null if the last one has cancelled the attempt. */
  final @Nullable CompletableFuture<V> join(boolean acceptsStale) {
    CallerFuture<V> caller;
    synchronized (this) {
      if (cancelled) {
        return null;
      }
      caller =
          waiting().size() < MAX_WAITING ? new CallerFuture<>(this, acceptsStale) : sharedCaller();
      waiting().putIfAbsent(caller, attempts);
    }
    caller.update();
    return caller;
  }

  /** Returns the future of all who only observe the load. It is the same until one times out. */
  final CompletableFuture<V> shared() {
    CallerFuture<V> caller = shared;
    if (caller == null || caller.load() == null) {
      caller = sharedCaller();
    }
    caller.update();
    return caller;
  }

  private synchronized CallerFuture<V> sharedCaller() {
    CallerFuture<V> caller = shared;
    if (caller == null || caller.load() == null) {
      caller = new CallerFuture<>(this, false);
      waiting().putIfAbsent(caller, attempts);
      shared = caller;
    }
    return caller;
  }

  @GuardedBy("this")
  private Map<CallerFuture<V>, Integer> waiting() {
    if (waiting == null) {
      waiting = new LinkedHashMap<>(2);
    }
    return waiting;
  }

  /** Completes the callers of a load that has ended, which runs their callbacks. */
  final void completeAll() {
    Map<CallerFuture<V>, Integer> all;
    synchronized (this) {
      all = waiting;
      waiting = null;
    }
    if (all != null) {
      all.keySet().forEach(CallerFuture::update);
    }
  }

  /** Returns a future of the same load as this one, which no other caller's time-out can end. */
  static <V> CompletableFuture<V> unshared(CompletableFuture<V> future) {
    return future instanceof CallerFuture<V> caller && caller.load() instanceof Callers<V> load
        ? requireNonNullElse(load.join(false), future)
        : future;
  }

  /** Returns whether one future is a caller's, and the other belongs to the same load. */
  static boolean haveSameLoad(CompletableFuture<?> one, CompletableFuture<?> other) {
    return one instanceof CallerFuture<?> caller
        && caller.load() instanceof Callers<?> load
        && (other == load.source || (other instanceof CallerFuture<?> it && it.load() == load));
  }

  @Override
  public boolean hasEnded() {
    return result != null;
  }

  @Override
  public CompletableFuture<V> outcome(boolean acceptsStale) {
    return requireNonNull(result);
  }

  /** A caller that cancels has lost interest, which must not end a load that others wait for. */
  @Override
  public @Nullable CompletableFuture<V> target(CallerFuture<V> caller, boolean cancels) {
    synchronized (this) {
      if (cancels && caller != shared && source != null) {
        if (waiting().keySet().stream().anyMatch(other -> other != caller && other != shared)) {
          return null;
        }
        cancelled = isRepeatable();
        overdue = cancelled;
      }
      return source;
    }
  }

  @Override
  public void awaitStart(boolean interruptibly) {}

  @Override
  public void detach(CallerFuture<V> caller) {
    synchronized (this) {
      // Or a load that hangs would be tried again for each of its callers.
      if (!Objects.equals(waiting().remove(caller), attempts)) {
        return;
      }
    }
    abandoned();
  }

  /** Records that nobody waits for this future any more, though it is still completed. */
  static void giveUp(CompletableFuture<?> future) {
    if (future instanceof CallerFuture<?> caller
        && caller.load() instanceof Callers<?> load
        && load.waitsForLatest(caller)) {
      load.abandoned();
    }
  }

  private synchronized boolean waitsForLatest(CallerFuture<?> caller) {
    return waiting != null && Objects.equals(waiting.get(caller), attempts);
  }

  /** Returns whether another attempt may stand in for the latest. */
  boolean isRepeatable() {
    return true;
  }

  /** Records the start of another attempt. */
  final synchronized void restart() {
    attempts++;
    cancelled = false;
    overdue = false;
    source = null;
    shared = null;
  }

  /** Called when a caller of the latest attempt has stopped waiting. */
  void abandoned() {
    overdue = true;
  }
}
