package io.refkit.cache.internal.entry;

import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import org.jspecify.annotations.Nullable;

/** A load in flight in an asynchronous cache. It is never evicted, collected or expired. */
public final class LoadingEntry extends ObjectEntry {
  /** A load of several keys, whose futures are our own. */
  public static class Batch {
    /** Set before the futures are failed, since that needs stack and so may not reach them all. */
    public volatile @Nullable Throwable failure;
  }

  /** The stale entry that it replaced, which comes back if the load fails. Set before the load. */
  public @Nullable StaleEntry stale;

  private final CompletableFuture<?> future;
  private final @Nullable Batch batch;

  /** Creates an entry that holds its key and its future strongly. */
  public LoadingEntry(Object key, int hash, CompletableFuture<?> future, @Nullable Batch batch) {
    super(key, hash);
    this.future = future;
    this.batch = batch;
  }

  /** Returns a future's value, or null if it has none or has failed. */
  public static <V> @Nullable V resultOf(CompletableFuture<V> future) {
    try {
      return future.isCompletedExceptionally() ? null : future.getNow(null);
    } catch (CancellationException | CompletionException failedMeanwhile) {
      return null;
    }
  }

  /** Returns the future, which has failed if its batch has. */
  @SuppressWarnings("unchecked")
  public <V> CompletableFuture<V> future() {
    Throwable failure = batch == null ? null : batch.failure;
    if (failure != null) {
      future.completeExceptionally(failure);
    }
    return (CompletableFuture<V>) future;
  }

  /** Waits until the load has ended in any way. An interrupt ends the wait, and stays set. */
  public void awaitEnd() {
    try {
      future().get();
    } catch (ExecutionException | CancellationException ignored) {
      // Its own callers get the failure. For this one the key is simply absent.
    } catch (InterruptedException interrupt) {
      Thread.currentThread().interrupt();
      throw new CompletionException(interrupt);
    }
  }

  @Override
  public @Nullable Object content() {
    return null;
  }

  @Override
  public boolean occupiesQuota() {
    return false;
  }
}
