package io.refkit.cache.internal.load;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.CacheLoader;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Calls a user's loader, and throws what that throws as Caffeine's interfaces promise. */
public final class LoaderCalls<K, V extends @Nullable Object> implements Function<K, V> {
  private final CacheLoader<K, V> loader;
  private final boolean bulk;

  /** Wraps a loader. */
  @SuppressWarnings("unchecked") // it only takes keys, and its bulk results are keyed by them
  public LoaderCalls(CacheLoader<? super K, V> loader) {
    this.loader = (CacheLoader<K, V>) loader;
    try {
      this.bulk =
          loader.getClass().getMethod("loadAll", Set.class).getDeclaringClass()
              != CacheLoader.class;
    } catch (NoSuchMethodException e) {
      throw new LinkageError("CacheLoader has no loadAll", e);
    }
  }

  /** Returns whether the loader has a {@code loadAll} of its own. */
  public boolean loadsInBulk() {
    return bulk;
  }

  @Override
  public V apply(K key) {
    try {
      return loader.load(key);
    } catch (Exception failure) {
      throw unchecked(failure);
    }
  }

  /** Loads several keys. */
  public Map<? extends K, ? extends V> loadAll(Set<? extends K> keys) {
    try {
      return loader.loadAll(keys);
    } catch (Exception failure) {
      throw unchecked(failure);
    }
  }

  CompletableFuture<? extends V> reload(K key, @Nullable V present, Executor executor) {
    try {
      return requireNonNull(
          present == null
              ? loader.asyncLoad(key, executor)
              : loader.asyncReload(key, present, executor),
          "The loader returned a null future");
    } catch (Exception failure) {
      throw unchecked(failure);
    }
  }

  private static RuntimeException unchecked(Exception failure) {
    if (failure instanceof InterruptedException) {
      Thread.currentThread().interrupt();
    }
    return failure instanceof RuntimeException same ? same : new CompletionException(failure);
  }
}
