package io.refkit.cache.internal.lease;

import io.refkit.cache.internal.table.KeyEquivalence;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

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

  /** A release that has not begun after this many periods was abandoned. */
  private static final int ABANDONED_PERIODS = 2;

  private final LeasingStore<K, V> store;
  private final Action<? super V> action;

  /** The head of a list that is short, because a thread releases one value at a time. */
  private @Nullable Instance<K, V> newest;

  Releases(LeasingStore<K, V> store, Action<? super V> action) {
    this.store = store;
    this.action = action;
  }

  /** Notes that the calling thread, which holds the instance's monitor, will {@link #run} it. */
  synchronized void begin(Instance<K, V> instance) {
    instance.releasing.own();
    instance.nextReleasing = newest;
    newest = instance;
  }

  /** Releases a value unless another thread has, and frees its room. The caller holds no lock. */
  void run(Instance<K, V> instance) {
    V value = take(instance);
    if (value == null) {
      return;
    }
    try {
      action.release(value);
    } catch (Throwable failure) {
      store.failed("release", failure);
      if (failure instanceof InterruptedException) {
        Thread.currentThread().interrupt();
      }
    } finally {
      instance.ended = true;
      tidy(instance);
    }
  }

  private synchronized @Nullable V take(Instance<K, V> instance) {
    V value = instance.value;
    instance.value = null;
    return value;
  }

  /** Every step may be repeated. */
  private void tidy(Instance<K, V> instance) {
    store.inventory.remove(instance);
    instance.giveRoomBack();
    instance.releasing.released = true; // last, so that a load of this key finds the room free
    instance.releasing.wake();
    store.released();
    unlink(instance);
  }

  private synchronized void unlink(Instance<K, V> instance) {
    Instance<K, V> newer = null;
    for (Instance<K, V> each = newest; each != null; newer = each, each = each.nextReleasing) {
      if (each == instance) {
        if (newer == null) {
          newest = each.nextReleasing;
        } else {
          newer.nextReleasing = each.nextReleasing;
        }
        each.nextReleasing = null;
        return;
      }
    }
  }

  /** Ends a period, and returns whether there is work for {@link #finishAbandoned}. */
  synchronized boolean endPeriod() {
    boolean any = false;
    for (Instance<K, V> each = newest; each != null; each = each.nextReleasing) {
      any |= each.ended || (each.value != null && ++each.periodsDue >= ABANDONED_PERIODS);
    }
    return any;
  }

  /** Does what threads have left undone because they ran out of stack. */
  void finishAbandoned() {
    for (Instance<K, V> each : snapshot()) {
      if (each.ended) {
        tidy(each);
      } else if (each.periodsDue >= ABANDONED_PERIODS) {
        run(each);
      }
    }
  }

  /** Waits for the releases of this key's values that have begun. */
  void await(K key, int hash, WaitLimit wait) throws InterruptedException, TimeoutException {
    for (Instance<K, V> each : snapshot()) {
      if (each.ended) {
        tidy(each);
      } else if (each.hash() == hash && each.matches(key, KeyEquivalence.EQUALS)) {
        wait.await(each.releasing, key, "the release of the key's last value");
      }
    }
  }

  /** Ends all waits, in a cache that has closed. */
  void wakeAll() {
    for (Instance<K, V> each : snapshot()) {
      each.releasing.released = true;
      each.releasing.wake();
    }
  }

  private synchronized List<Instance<K, V>> snapshot() {
    List<Instance<K, V>> all = new ArrayList<>();
    for (Instance<K, V> each = newest; each != null; each = each.nextReleasing) {
      all.add(each);
    }
    return all;
  }
}
