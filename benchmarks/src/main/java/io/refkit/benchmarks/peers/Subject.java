package io.refkit.benchmarks.peers;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.google.common.cache.CacheBuilder;
import io.refkit.cache.SoftCache;
import java.util.List;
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

  /** The names of all soft caches. */
  public static final List<String> SOFT = List.of(OURS, "Caffeine", "Guava", "MyBatis", "Spring");

  /** Creates a cache by name; a number stands for a Caffeine cache of that many entries. */
  @SuppressWarnings("NullAway") // no key is null
  public static Subject named(String name) {
    return switch (name) {
      case OURS -> of(SoftCache.create());
      // On the caller's thread, which on two cores is faster than handing upkeep to a pool.
      case "Caffeine" -> of(Caffeine.newBuilder().executor(Runnable::run).softValues().build());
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
      default ->
          of(
              Caffeine.newBuilder()
                  .executor(Runnable::run)
                  .maximumSize(Long.parseLong(name))
                  .build());
    };
  }

  @SuppressWarnings("NullAway") // no key is null
  private static Subject of(Cache<Object, Object> cache) {
    return new Subject(cache::getIfPresent, cache::put, cache::estimatedSize, cache);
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
