package io.refkit.cache.internal.entry;

import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.jspecify.annotations.Nullable;

/** A load in flight in an asynchronous cache. It is never evicted, collected or expired. */
public abstract class LoadingEntry extends ObjectEntry {
  /** The stale entry that it replaced, which comes back if the load fails. */
  public volatile @Nullable StaleEntry stale;

  /** What a weigher or the expiry threw for the loaded value. Set before it leaves the table. */
  public volatile @Nullable Throwable storeFailure;

  /** Creates an entry that holds its key strongly. */
  protected LoadingEntry(Object key, int hash) {
    super(key, hash);
  }

  /** Returns a future's value, or null if it has none or has failed. */
  public static <V> @Nullable V resultOf(CompletableFuture<V> future) {
    try {
      return future.isCompletedExceptionally() ? null : future.getNow(null);
    } catch (CancellationException | CompletionException failedMeanwhile) {
      return null;
    }
  }

  /** Returns the future of the load's outcome. No user may be given it before it is done. */
  public abstract <V> CompletableFuture<V> future();

  /** Returns the future that {@code getIfPresent} and the map show while the load is in flight. */
  public abstract <V> CompletableFuture<V> visibleFuture();

  /** Waits until the load has ended in any way. An interrupt ends the wait, and stays set. */
  public abstract void awaitEnd();

  @Override
  public final @Nullable Object content() {
    return null;
  }

  @Override
  public final boolean occupiesQuota() {
    return false;
  }
}
