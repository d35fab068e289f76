package io.refkit.cache.internal.store;

import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.jspecify.annotations.Nullable;

/** A load in flight in an asynchronous cache. It is never evicted, collected or expired. */
public final class FutureEntry extends Entry {
  /** A load of several keys, whose futures are our own. */
  public static class Batch {
    /** Set before the futures are failed, since that needs stack and so may not get to them all. */
    public volatile @Nullable Throwable failure;
  }

  private final CompletableFuture<?> future;
  private final @Nullable Batch batch;

  /** Creates an entry that holds its key and its future strongly. */
  public FutureEntry(
      Store<?, ?> store, Object key, int hash, CompletableFuture<?> future, @Nullable Batch batch) {
    super(store, null, key, hash);
    this.future = future;
    this.batch = batch;
    this.flags = WEIGHTLESS;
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

  @Override
  boolean isCollected() {
    return false;
  }
}
