package io.refkit.cache.internal.entry;

import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * The content of an entry that holds more than its value, or a value that cannot be a referent.
 *
 * @param value the value
 * @param key the key, if that is not proven small
 * @param future the value's future, in an asynchronous cache
 */
public record Box(Object value, @Nullable Object key, @Nullable CompletableFuture<?> future) {
  /** Returns the value that a content holds. */
  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"})
  public static <V> V valueOf(Object content) {
    return (V) (content instanceof Box box ? box.value : content);
  }

  /** Returns a completed future of the value that a content holds. */
  @SuppressWarnings("unchecked")
  public static <V> CompletableFuture<V> futureOf(Object content) {
    return content instanceof Box box && box.future != null
        ? (CompletableFuture<V>) box.future
        : CompletableFuture.completedFuture(valueOf(content));
  }

  static @Nullable Object keyOf(@Nullable Object content) {
    return content instanceof Box box ? box.key : null;
  }
}
