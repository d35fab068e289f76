package io.refkit.mybatis;

import static java.util.Objects.requireNonNullElse;

import io.refkit.cache.ReferenceMap;
import io.refkit.cache.SoftCache;
import io.refkit.cache.internal.view.Fills;
import java.io.ObjectStreamConstants;
import java.util.Map;
import org.apache.ibatis.builder.InitializingObject;
import org.apache.ibatis.cache.Cache;
import org.apache.ibatis.cache.CacheKey;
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
 *
 * <p>A result is not stored if the cache was flushed after its query missed, since it may be older
 * than the update that flushed it.
 */
public final class SoftEviction implements Cache, InitializingObject {
  private static final boolean SPRING = hasSpringTransactions();

  /** The length of a serialization stream's header. */
  private static final int HEADER_BYTES = 4;

  private final String id;
  private final long created = Fills.mark();

  /**
   * The marks of the misses that await their session's commit. Each execution of a query has its
   * own key object, which MyBatis passes to both the lookup and the put.
   */
  private final Map<Object, Long> misses =
      ReferenceMap.<Object, Long>builder().weakKeys().identityKeys().build();

  private boolean pack;
  private volatile @Nullable Results results;

  private record Results(SoftCache<Object, Object> cache, Fills<Object, Object> fills) {}

  /**
   * Called by MyBatis.
   *
   * @param delegate provides the id, and stays empty
   */
  public SoftEviction(Cache delegate) {
    id = delegate.getId();
  }

  /**
   * Sets whether results that would be evicted are kept as compressed bytes. MyBatis calls this for
   * {@code <property name="pack" value="true"/>}.
   *
   * @param pack whether to pack; the results must then be serializable
   * @throws IllegalStateException if the cache is already in use
   */
  public synchronized void setPack(boolean pack) {
    if (results != null) {
      throw new IllegalStateException("pack must be set before the cache " + id + " is used");
    }
    this.pack = pack;
  }

  /** Builds the cache. MyBatis calls this once it has set the properties. */
  @Override
  public void initialize() {
    build();
  }

  private Results results() {
    Results built = results;
    return built == null ? build() : built;
  }

  private synchronized Results build() {
    Results built = results;
    if (built == null) {
      SoftCache<Object, Object> cache = SoftCache.from(pack ? "pack" : "").name(id).build();
      built = new Results(cache, Fills.of(cache));
      results = built;
    }
    return built;
  }

  @Override
  public String getId() {
    return id;
  }

  @Override
  public @Nullable Object getObject(Object key) {
    Results present = results();
    long mark = Fills.mark();
    Object result = present.cache.getIfPresent(key);
    if (result == null && key instanceof CacheKey) {
      misses.putIfAbsent(key, mark);
    }
    return result;
  }

  @Override
  public void putObject(Object key, @Nullable Object value) {
    if (key instanceof CacheKey) {
      // Without a miss, either a flush made MyBatis skip or ignore the lookup, or the application
      // is preloading the cache. Such a result is stored only until the first flush.
      long mark = requireNonNullElse(misses.remove(key), created);
      if (value != null && !isSerializedNull(value)) {
        results().fills.fill(key, value, mark);
      }
    } else if (value == null) {
      results().cache.invalidate(key);
    } else {
      results().cache.put(key, value);
    }
  }

  /** MyBatis puts null for a query that missed and then failed, and reads it back as a miss. */
  private static boolean isSerializedNull(Object value) {
    return value instanceof byte[] bytes
        && bytes.length == HEADER_BYTES + 1
        && bytes[HEADER_BYTES] == ObjectStreamConstants.TC_NULL;
  }

  /** A rollback calls this for each of its misses, which changes nothing. */
  @Override
  public @Nullable Object removeObject(Object key) {
    return misses.remove(key) != null ? null : results().cache.asMap().remove(key);
  }

  /** With Spring, MyBatis flushes before the database commits, so this flushes again afterwards. */
  @Override
  public void clear() {
    SoftCache<Object, Object> cache = results().cache;
    cache.invalidateAll();
    if (SPRING) {
      SpringTransactions.atEnd(cache::invalidateAll);
    }
  }

  @Override
  public int getSize() {
    return results().cache.asMap().size();
  }

  private static boolean hasSpringTransactions() {
    try {
      Class.forName("org.springframework.transaction.support.TransactionSynchronizationManager");
      return true;
    } catch (ClassNotFoundException absent) {
      return false;
    }
  }
}
