package io.refkit.cache.internal.lease;

import static java.util.Objects.requireNonNull;

import io.refkit.cache.internal.claim.Claim;
import io.refkit.cache.internal.table.KeyEquivalence;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeoutException;

/**
 * Runs the user's release, and holds a key's load back while one of its values is being released.
 * Any thread may call it. Its monitor guards the list, and nothing is locked under it.
 */
public final class Releases<K, V> {
  /** The user's release. */
  public interface Action<V> {
    /** Releases a value. */
    void release(V value) throws Exception;
  }

  private final LeasingStore<K, V> store;
  private final Action<? super V> action;

  /** Short, because a thread releases one value at a time. */
  private final List<Instance<K, V>> running = new ArrayList<>();

  Releases(LeasingStore<K, V> store, Action<? super V> action) {
    this.store = store;
    this.action = action;
  }

  /** Notes that the calling thread, which holds the instance's monitor, will {@link #run} it. */
  synchronized void begin(Instance<K, V> instance) {
    instance.releasing = new Claim();
    running.add(instance);
  }

  /** Releases a value, and frees its room whatever happens. The caller holds no lock. */
  void run(Instance<K, V> instance) {
    Claim claim = requireNonNull(instance.releasing);
    try {
      V value = requireNonNull(instance.value);
      instance.value = null;
      action.release(value);
    } catch (Throwable failure) {
      store.failed("release", failure);
      if (failure instanceof InterruptedException) {
        Thread.currentThread().interrupt();
      }
    } finally {
      try {
        store.inventory.remove(instance);
        instance.giveRoomBack();
      } finally {
        claim.released = true; // last, so that a load of this key finds the room free
      }
      claim.wake();
      synchronized (this) {
        running.remove(instance);
      }
      store.endIfDone();
    }
  }

  /** Waits for the releases of this key's values that have begun. */
  void await(K key, int hash, Patience patience) throws InterruptedException, TimeoutException {
    for (Instance<K, V> each : snapshot()) {
      if (each.hash() == hash && each.matches(key, KeyEquivalence.EQUALS)) {
        patience.await(requireNonNull(each.releasing), key, "the release of the key's last value");
      }
    }
  }

  /** Ends all waits, in a cache that has closed. */
  void wakeAll() {
    for (Instance<K, V> each : snapshot()) {
      Claim claim = requireNonNull(each.releasing);
      claim.released = true;
      claim.wake();
    }
  }

  private synchronized List<Instance<K, V>> snapshot() {
    return running.isEmpty() ? List.of() : new ArrayList<>(running);
  }
}
