package io.refkit.cache.internal.load;

import java.util.Collection;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * The future of a {@code getAll}. A caller who ends it, as by a time-out, has stopped waiting for
 * each of its loads. They learn that first, for a callback that asks again. Safe for any thread.
 */
@SuppressWarnings("FutureReturnValueIgnored") // every outcome goes to this future
final class BulkFuture<T> extends CompletableFuture<T> {
  private final Collection<? extends CompletableFuture<?>> parts;

  private BulkFuture(Collection<? extends CompletableFuture<?>> parts) {
    this.parts = parts;
  }

  /** Returns a future with the outcome of the whole, which waits for these futures of keys. */
  static <T> CompletableFuture<T> of(
      CompletableFuture<T> whole, Collection<? extends CompletableFuture<?>> parts) {
    if (whole.isDone()) {
      return whole;
    }
    BulkFuture<T> future = new BulkFuture<>(parts);
    whole.handle(future::end);
    return future;
  }

  private boolean end(@Nullable T value, @Nullable Throwable failure) {
    return failure == null ? super.complete(value) : super.completeExceptionally(failure);
  }

  @Override
  public boolean complete(@Nullable T value) {
    giveUp();
    return super.complete(value);
  }

  @Override
  public boolean completeExceptionally(Throwable failure) {
    giveUp();
    return super.completeExceptionally(failure);
  }

  @Override
  public boolean cancel(boolean mayInterruptIfRunning) {
    giveUp();
    return super.cancel(mayInterruptIfRunning);
  }

  private void giveUp() {
    if (!isDone()) {
      parts.forEach(Callers::giveUp);
    }
  }
}
