package io.refkit.cache.internal.bus;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.refkit.cache.internal.bus.Message.Invalidation;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * The invalidations that are waiting to be sent, without duplicates. When it is full, the keys of
 * the cache that has the most are replaced by one clear. Any thread may call it.
 */
final class Outbox {
  /** At most 1 MB of tables, and about 45 messages. */
  static final int MAX_KEYS = 1 << 16;

  /** Stands for all of a cache's keys. It stays empty. */
  private static final IntSet ALL = new IntSet();

  private final Runnable onFirst;

  @GuardedBy("this")
  private Map<Long, IntSet> byCache = new HashMap<>();

  @GuardedBy("this")
  private int keys;

  /** Above zero if an addition failed, as it may on a full heap or stack. */
  @GuardedBy("this")
  private int unfinished;

  /**
   * What was waiting.
   *
   * @param incomplete whether an invalidation could not be recorded
   */
  record Batch(List<Invalidation> invalidations, boolean incomplete) {}

  /** Creates an outbox that runs a callback, outside its lock, when it stops being empty. */
  Outbox(Runnable onFirst) {
    this.onFirst = onFirst;
  }

  void addKey(long cacheId, int keyHash) {
    boolean first;
    synchronized (this) {
      unfinished++;
      first = byCache.isEmpty();
      IntSet hashes = byCache.get(cacheId);
      if (hashes == null) {
        hashes = new IntSet();
        byCache.put(cacheId, hashes);
      }
      if (hashes != ALL && hashes.add(keyHash) && ++keys >= MAX_KEYS) {
        replaceByClear(largest());
      }
      unfinished--;
    }
    if (first) {
      onFirst.run();
    }
  }

  void addClear(long cacheId) {
    boolean first;
    synchronized (this) {
      unfinished++;
      first = byCache.isEmpty();
      replaceByClear(cacheId);
      unfinished--;
    }
    if (first) {
      onFirst.run();
    }
  }

  synchronized boolean isEmpty() {
    return byCache.isEmpty();
  }

  synchronized int size() {
    int size = keys;
    for (IntSet hashes : byCache.values()) {
      size += hashes == ALL ? 1 : 0;
    }
    return size;
  }

  Batch drain() {
    Map<Long, IntSet> taken;
    boolean incomplete;
    synchronized (this) {
      taken = byCache;
      byCache = new HashMap<>();
      keys = 0;
      incomplete = unfinished > 0;
      unfinished = 0;
    }
    List<Invalidation> all = new ArrayList<>();
    taken.forEach((cacheId, hashes) -> all.add(new Invalidation(cacheId, hashes.toArray())));
    return new Batch(all, incomplete);
  }

  @GuardedBy("this")
  private void replaceByClear(long cacheId) {
    IntSet replaced = byCache.put(cacheId, ALL);
    keys -= replaced == null ? 0 : replaced.size();
  }

  @GuardedBy("this")
  private long largest() {
    long cacheId = 0;
    int most = 0;
    for (Map.Entry<Long, IntSet> cache : byCache.entrySet()) {
      if (cache.getValue().size() > most) {
        most = cache.getValue().size();
        cacheId = cache.getKey();
      }
    }
    return cacheId;
  }
}
