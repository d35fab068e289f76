package io.refkit.cache.internal.view;

import io.refkit.cache.internal.access.Expirations;
import io.refkit.cache.internal.load.FutureWrites;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** An asynchronous cache's mappings, to its futures. */
@SuppressWarnings({"unchecked", "FutureReturnValueIgnored"}) // here the futures are the values
public final class FutureMappings<K, V> extends CacheMappings<K, V> {
  private final FutureWrites<K, V> futures;

  /** Creates the mappings of the cache that has these values. */
  public FutureMappings(CacheMappings<K, V> values, FutureWrites<K, V> futures) {
    super(values, Expirations.BY_EXPIRY, true);
    this.futures = futures;
  }

  @Override
  public @Nullable Object get(Object key) {
    return reads.readFuture(key);
  }

  @Override
  public @Nullable Object exchange(Object key, @Nullable Object expected, @Nullable Object update) {
    return exchanged(
        key, expected, futures.exchange((K) key, expected, (CompletableFuture<V>) update));
  }

  @Override
  public @Nullable Object compute(Object key, UnaryOperator<@Nullable Object> function) {
    return futures.compute((K) key, present -> (CompletableFuture<V>) function.apply(present));
  }

  @Override
  public @Nullable Object computeIfAbsent(Object key, Supplier<@Nullable Object> function) {
    return futures.computeIfAbsent((K) key, () -> (CompletableFuture<V>) function.get());
  }

  /** The load is counted when its future ends. */
  @Override
  public @Nullable Object make(Supplier<@Nullable Object> function) {
    return function.get();
  }

  @Override
  public boolean isSame(@Nullable Object one, @Nullable Object other) {
    return futures.isSame(one, other);
  }
}
