package io.refkit.springboot;

import io.refkit.cache.SoftCache;

/**
 * A bean that adds to a cache's builder what a spec cannot express, such as a weigher, a codec or
 * an {@code Expiry}. All such beans are applied to each cache, in their order.
 *
 * <p>The builder already has the cache's name, spec and bus, and rejects a setting that is made
 * twice. If a method returns null, the cache stores Spring's {@code NullValue}, which a weigher, a
 * codec or an {@code Expiry} is then given as the value.
 */
@FunctionalInterface
public interface SoftCacheCustomizer {
  /**
   * Customizes a cache before it is built.
   *
   * @param name the name of the cache, as in {@code @Cacheable}
   * @param builder its builder
   */
  void customize(String name, SoftCache.Builder<Object, Object> builder);
}
