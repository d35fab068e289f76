package io.refkit.cache.internal.store;

import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.jspecify.annotations.Nullable;

/** A load in flight in an asynchronous cache. It is never evicted, collected or expired. */
public final class FutureEntry extends Entry {
  private final CompletableFuture<?> future;

  /** Creates an entry that holds its key and its future strongly. */
  public FutureEntry(Store<?, ?> store, Object key, int hash, CompletableFuture<?> future) {
    super(store, null, key, hash);
    this.future = future;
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

  /** Returns the future. */
  @SuppressWarnings("unchecked")
  public <V> CompletableFuture<V> future() {
    return (CompletableFuture<V>) future;
  }

  @Override
  boolean isCollected() {
    return false;
  }
}
