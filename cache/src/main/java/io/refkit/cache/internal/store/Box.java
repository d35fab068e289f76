package io.refkit.cache.internal.store;

import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * The content of an entry that holds more than its value softly.
 *
 * @param value the value
 * @param key the key, if that is not proven small
 * @param future the value's future, in an asynchronous cache
 */
record Box(Object value, @Nullable Object key, @Nullable CompletableFuture<?> future) {}
