package io.refkit.mybatis;

import io.refkit.cache.SoftCache;
import org.apache.ibatis.cache.Cache;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a mapper's results in a {@link SoftCache}.
 *
 * <pre>{@code
 * <cache eviction="io.refkit.mybatis.SoftEviction"/>
 * }</pre>
 *
 * <p>It is an eviction class and not a cache type, because MyBatis applies {@code readOnly}, {@code
 * flushInterval} and {@code blocking} only to its own type. {@code size}, which for {@code SOFT} is
 * the number of results held strongly, is ignored: the cache limits itself in bytes.
 */
public final class SoftEviction implements Cache {
  private final String id;
  private final SoftCache<Object, Object> results;

  /**
   * Called by MyBatis.
   *
   * @param delegate gives the id, and stays empty
   */
  public SoftEviction(Cache delegate) {
    id = delegate.getId();
    results = SoftCache.builder().name(id).build();
  }

  @Override
  public String getId() {
    return id;
  }

  /** MyBatis stores null for a query that missed and gave nothing, and reads it back as a miss. */
  @Override
  public void putObject(Object key, @Nullable Object value) {
    if (value == null) {
      results.invalidate(key);
    } else {
      results.put(key, value);
    }
  }

  @Override
  public @Nullable Object getObject(Object key) {
    return results.getIfPresent(key);
  }

  @Override
  public @Nullable Object removeObject(Object key) {
    return results.asMap().remove(key);
  }

  @Override
  public void clear() {
    results.invalidateAll();
  }

  @Override
  public int getSize() {
    return results.asMap().size();
  }
}
