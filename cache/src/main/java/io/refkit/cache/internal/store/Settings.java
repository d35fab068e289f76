package io.refkit.cache.internal.store;

import com.github.benmanes.caffeine.cache.RemovalListener;
import com.github.benmanes.caffeine.cache.Ticker;
import com.github.benmanes.caffeine.cache.Weigher;
import io.refkit.cache.internal.govern.Budget;
import io.refkit.core.internal.pipeline.Pipeline;
import java.time.Duration;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/** What a cache was built with. A null is a feature that is off. */
public record Settings<K, V>(
    String name,
    @Nullable Weigher<? super K, ? super V> weigher,
    @Nullable ToIntFunction<? super K> keyWeigher,
    @Nullable Long maximumSize,
    @Nullable Duration expireAfterWrite,
    @Nullable Duration expireAfterAccess,
    Ticker ticker,
    boolean recordStats,
    @Nullable RemovalListener<? super K, ? super V> listener,
    Budget budget,
    Pipeline pipeline) {

  boolean expires() {
    return expireAfterWrite != null || expireAfterAccess != null;
  }
}
