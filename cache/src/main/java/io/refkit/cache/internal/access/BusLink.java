package io.refkit.cache.internal.access;

import io.refkit.cache.internal.bus.Replica;
import io.refkit.cache.internal.bus.Subscription;
import io.refkit.cache.internal.table.KeyEquivalence;

/** Connects a cache to its other instances. Any thread may call every method. */
final class BusLink implements WriteObservers.Peers {
  private final Subscription subscription;

  BusLink(AutoCloseable bus, String name, Invalidations invalidations) {
    this.subscription = Subscription.of(bus, name, new Local(invalidations));
  }

  /** Returns the equivalence of keys whose hashes are the same in every JVM. */
  static KeyEquivalence keys() {
    return KeyEquivalence.of(Subscription::hash, Object::equals);
  }

  @Override
  public void written(Object key) {
    subscription.written(key, Subscription.hash(key));
  }

  @Override
  public void cleared() {
    subscription.cleared();
  }

  private record Local(Invalidations invalidations) implements Replica {
    @Override
    public void invalidate(int keyHash) {
      invalidations.revoke(keyHash);
    }

    @Override
    public void invalidateAll() {
      invalidations.revokeAll();
    }
  }
}
