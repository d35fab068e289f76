package io.refkit.cache.internal.bus;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** The least that a cache on a bus does. */
public final class MapReplica implements Replica {
  public final Map<Object, Long> values = new ConcurrentHashMap<>();
  private final Subscription subscription;

  public MapReplica(Subscription.Source bus, String name) {
    subscription = bus.subscribe(name, this);
  }

  /** Caches keys without sending anything, as a load does. */
  public MapReplica fill(Object... keys) {
    for (Object key : keys) {
      values.put(key, 0L);
    }
    return this;
  }

  public void write(Object key) {
    values.remove(key);
    subscription.written(key, Subscription.hash(key));
  }

  public void clear() {
    values.clear();
    subscription.cleared();
  }

  @Override
  public void invalidate(int keyHash) {
    values.keySet().removeIf(key -> Subscription.hash(key) == keyHash);
  }

  @Override
  public void invalidateAll() {
    values.clear();
  }
}
