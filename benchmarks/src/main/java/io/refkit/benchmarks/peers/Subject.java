package io.refkit.benchmarks.peers;

import com.github.benmanes.caffeine.cache.AsyncCache;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.common.cache.CacheBuilder;
import io.refkit.cache.SoftCache;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.LongSupplier;
import java.util.function.UnaryOperator;
import org.apache.ibatis.cache.decorators.SynchronizedCache;
import org.apache.ibatis.cache.impl.PerpetualCache;
import org.jspecify.annotations.Nullable;
import org.springframework.util.ConcurrentReferenceHashMap;

/** A cache under test, reduced to the two calls that all of them have. */
public record Subject(
    UnaryOperator<@Nullable Object> read,
    BiConsumer<Object, Object> write,
    LongSupplier size,
    @Nullable Cache<Object, Object> loading) {
  /** Our cache's name. */
  public static final String OURS = "SoftCache";

  /** Our cache, told the exact size of a {@link Graph}. */
  public static final String WEIGHED = "SoftCache-weigher";

  /** Our cache with {@code strongValues()}. */
  public static final String STRONG = "SoftCache-strongValues";

  /** Caffeine with strong values and a {@code maximumSize}. */
  public static final String BOUNDED = "Caffeine-maximumSize";

  /** Caffeine with {@code softValues()}. */
  public static final String SOFT_VALUES = "Caffeine-softValues";

  /** The names of the other soft caches. */
  public static final List<String> SOFT_PEERS = List.of(SOFT_VALUES, "Guava", "MyBatis", "Spring");

  /**
   * Starts a Caffeine cache with maintenance on the caller's thread, which on two cores is faster.
   */
  public static Caffeine<Object, Object> caffeine() {
    return Caffeine.newBuilder().executor(Runnable::run);
  }

  /** Creates a cache of at most so many entries, by name. */
  public static Subject bounded(String name, long entries) {
    return switch (name) {
      case OURS -> of(SoftCache.builder().maximumSize(entries).build());
      case STRONG -> of(SoftCache.builder().strongValues().maximumSize(entries).build());
      case WEIGHED -> of(weighed().maximumSize(entries).build());
      case BOUNDED -> of(caffeine().maximumSize(entries).build());
      case SOFT_VALUES -> of(caffeine().softValues().maximumSize(entries).build());
      default -> throw new IllegalArgumentException(name);
    };
  }

  private static SoftCache.Builder<Object, Object> weighed() {
    int bytes = Graph.bytes();
    return SoftCache.builder().weigher((key, value) -> bytes);
  }

  /** Creates a soft cache by name. */
  @SuppressWarnings("NullAway") // no key is null
  public static Subject named(String name) {
    return switch (name) {
      case OURS -> of(SoftCache.create());
      case WEIGHED -> of(weighed().build());
      case SOFT_VALUES -> of(caffeine().softValues().build());
      case "Guava" -> {
        var cache = CacheBuilder.newBuilder().concurrencyLevel(16).softValues().build();
        yield new Subject(cache::getIfPresent, cache::put, cache::size, null);
      }
      case "MyBatis" -> {
        var cache =
            new SynchronizedCache(
                new org.apache.ibatis.cache.decorators.SoftCache(new PerpetualCache("peer")));
        yield new Subject(cache::getObject, cache::putObject, cache::getSize, null);
      }
      case "Spring" -> {
        var map = new ConcurrentReferenceHashMap<Object, Object>();
        yield new Subject(map::get, map::put, map::size, null);
      }
      default -> throw new IllegalArgumentException(name);
    };
  }

  /** Wraps a cache. */
  @SuppressWarnings("NullAway") // no key is null
  public static Subject of(Cache<Object, Object> cache) {
    return new Subject(cache::getIfPresent, cache::put, cache::estimatedSize, cache);
  }

  /** Wraps an asynchronous cache. A read takes the value out of its future, as a caller would. */
  @SuppressWarnings("NullAway") // no key is null
  public static Subject ofAsync(AsyncCache<Object, Object> cache) {
    return new Subject(
        key -> {
          CompletableFuture<Object> future = cache.getIfPresent(key);
          return future == null ? null : future.join();
        },
        (key, value) -> cache.put(key, CompletableFuture.completedFuture(value)),
        cache.synchronous()::estimatedSize,
        null);
  }

  /** Returns the key's value, loaded if need be. */
  public Object get(Object key, UnaryOperator<Object> loader) {
    Object value = loading == null ? read.apply(key) : loading.get(key, loader);
    if (value == null) {
      value = loader.apply(key);
      write.accept(key, value);
    }
    return value;
  }
}
