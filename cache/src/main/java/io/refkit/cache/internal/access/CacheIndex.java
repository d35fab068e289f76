package io.refkit.cache.internal.access;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.refkit.core.WeakRef;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Finds a cache by its id, without keeping it alive. Any thread may call it. */
public final class CacheIndex {
  @GuardedBy("CacheIndex.class")
  private static final Map<Long, WeakRef<GovernedCache>> BY_ID = new HashMap<>();

  /** Collected caches are forgotten each time that the index has doubled. */
  @GuardedBy("CacheIndex.class")
  private static int sweepAt;

  private CacheIndex() {}

  /** Adds a cache. */
  public static synchronized void add(GovernedCache cache) {
    if (BY_ID.size() >= sweepAt) {
      for (Iterator<WeakRef<GovernedCache>> all = BY_ID.values().iterator(); all.hasNext(); ) {
        if (all.next().refersTo(null)) {
          all.remove();
        }
      }
      sweepAt = 2 * BY_ID.size() + 1;
    }
    BY_ID.put(cache.id, new WeakRef<>(cache));
  }

  /** Returns a cache, or null once it has been collected. */
  public static synchronized @Nullable GovernedCache find(long id) {
    WeakRef<GovernedCache> cache = BY_ID.get(id);
    return cache == null ? null : cache.get();
  }
}
