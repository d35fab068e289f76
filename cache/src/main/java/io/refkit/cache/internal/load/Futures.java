package io.refkit.cache.internal.load;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import org.jspecify.annotations.Nullable;

/** Waiting for futures, and joining them, as Caffeine's interfaces promise. */
public final class Futures {
  private Futures() {}

  /** Returns a future's value, or throws what its loader threw. An interrupt ends the wait. */
  public static <T extends @Nullable Object> T await(CompletableFuture<T> future) {
    try {
      return future.isDone() ? future.join() : future.get();
    } catch (ExecutionException | CompletionException failure) {
      throw unchecked(failure.getCause() == null ? failure : failure.getCause());
    } catch (InterruptedException interrupt) {
      throw unchecked(interrupt);
    }
  }

  /** Returns the exception to throw for a failure, or throws it if it is an error. */
  static RuntimeException unchecked(Throwable failure) {
    if (failure instanceof Error error) {
      throw error;
    } else if (failure instanceof InterruptedException) {
      Thread.currentThread().interrupt();
    }
    return failure instanceof RuntimeException same ? same : new CompletionException(failure);
  }

  /** Returns the failure of a future that is done, or null if it has a value. */
  static @Nullable Throwable failureOf(CompletableFuture<?> done) {
    return done.isCompletedExceptionally() ? done.handle((value, failure) -> failure).join() : null;
  }

  /** Returns a future of the values that these futures give, in their order. */
  static <K, V> CompletableFuture<Map<K, V>> all(Map<K, CompletableFuture<V>> futures) {
    return CompletableFuture.allOf(futures.values().toArray(CompletableFuture<?>[]::new))
        .thenApply(
            done -> {
              Map<K, V> values = new LinkedHashMap<>();
              futures.forEach((key, future) -> values.computeIfAbsent(key, same -> future.join()));
              return Collections.unmodifiableMap(values);
            });
  }
}
