package io.refkit.cache.internal.bus;

import io.refkit.core.WeakRef;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** The caches on one bus, held weakly, by the id of their name. Any thread may call it. */
final class Replicas {
  /** A list is replaced, and never changed. */
  private final Map<Long, List<WeakRef<Replica>>> byCache = new ConcurrentHashMap<>();

  void add(long cacheId, Replica replica) {
    byCache.merge(cacheId, List.of(new WeakRef<>(replica)), Replicas::living);
  }

  /** Invalidates a key in all caches of a name, except the one that wrote it. */
  void invalidate(long cacheId, int keyHash, @Nullable Replica writer) {
    List<WeakRef<Replica>> refs = byCache.getOrDefault(cacheId, List.of());
    for (int i = 0; i < refs.size(); i++) {
      Replica replica = refs.get(i).get();
      if (replica != null && replica != writer) {
        replica.invalidate(keyHash);
      }
    }
  }

  /** Clears all caches of a name, except the one that was cleared first. */
  void clear(long cacheId, @Nullable Replica writer) {
    for (WeakRef<Replica> ref : byCache.getOrDefault(cacheId, List.of())) {
      Replica replica = ref.get();
      if (replica != null && replica != writer) {
        replica.invalidateAll();
      }
    }
  }

  /** Clears every cache. If one fails, the others are still cleared before this throws. */
  void clearAll() {
    RuntimeException failure = null;
    for (long cacheId : byCache.keySet()) {
      try {
        clear(cacheId, null);
      } catch (RuntimeException e) {
        failure = e;
      }
    }
    if (failure != null) {
      throw failure;
    }
  }

  /** Forgets the caches that have been collected. */
  void expunge() {
    for (long cacheId : byCache.keySet()) {
      byCache.computeIfPresent(cacheId, (id, refs) -> living(refs, List.of()));
    }
  }

  private static @Nullable List<WeakRef<Replica>> living(
      List<WeakRef<Replica>> present, List<WeakRef<Replica>> added) {
    List<WeakRef<Replica>> refs = new ArrayList<>(present);
    refs.addAll(added);
    refs.removeIf(ref -> ref.refersTo(null));
    return refs.isEmpty() ? null : refs;
  }
}
