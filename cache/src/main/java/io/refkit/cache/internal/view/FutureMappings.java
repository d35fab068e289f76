package io.refkit.cache.internal.view;

import io.refkit.cache.internal.load.AsyncLoads;
import io.refkit.cache.internal.load.Writes;
import io.refkit.cache.internal.store.Store;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** An asynchronous cache's mappings, to its futures. */
@SuppressWarnings({"unchecked", "FutureReturnValueIgnored"}) // here the futures are the values
public final class FutureMappings<K, V> extends CacheMappings<K, V> {
  private final AsyncLoads<K, V> async;

  /** Creates the mappings. */
  public FutureMappings(Store<K, V> store, Writes<K, V> writes, AsyncLoads<K, V> async) {
    super(store, writes, Store.BY_EXPIRY, true);
    this.async = async;
  }

  @Override
  public @Nullable Object get(Object key) {
    return store.reads.readFuture(key);
  }

  @Override
  public @Nullable Object exchange(Object key, @Nullable Object expected, @Nullable Object update) {
    return async.futures.exchange((K) key, expected, (CompletableFuture<V>) update);
  }

  @Override
  public @Nullable Object compute(Object key, UnaryOperator<@Nullable Object> function) {
    return async.futures.compute(
        (K) key, present -> (CompletableFuture<V>) function.apply(present));
  }

  @Override
  public @Nullable Object computeIfAbsent(Object key, Supplier<@Nullable Object> function) {
    return async.computeIfAbsent((K) key, same -> (CompletableFuture<V>) function.get(), true);
  }

  /** The load is counted when its future ends. */
  @Override
  public @Nullable Object make(Supplier<@Nullable Object> function) {
    return function.get();
  }

  @Override
  public boolean isSame(@Nullable Object one, @Nullable Object other) {
    return async.futures.isSame(one, other);
  }
}
