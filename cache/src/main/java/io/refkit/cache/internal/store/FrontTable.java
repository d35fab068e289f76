package io.refkit.cache.internal.store;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * A lossy table of recently read slots, which spares their readers the way through Caffeine. Any
 * thread may call every method; none blocks.
 */
final class FrontTable<K, V> {
  /** A slot may be in any of this many neighbouring places. */
  private static final int WAYS = 4;

  private static final int PLACES_PER_ENTRY = 3;

  /** Beyond this the table would miss the processor's cache as often as Caffeine does. */
  private static final int MAX_PLACES = 1 << 17;

  private static final VarHandle PLACE = MethodHandles.arrayElementVarHandle(Slot[].class);

  private volatile Slot<?, ?>[] places = new Slot<?, ?>[WAYS];

  static int hash(Object key) {
    int hash = key.hashCode() * 0x9E3779B9;
    return hash ^ (hash >>> 16);
  }

  @SuppressWarnings("unchecked")
  @Nullable Slot<K, V> find(Object key) {
    int hash = hash(key);
    Slot<?, ?>[] table = places;
    for (int way = 0; way < WAYS; way++) {
      Slot<K, V> slot = (Slot<K, V>) PLACE.getAcquire(table, (hash ^ way) & (table.length - 1));
      if (slot == null) {
        break;
      } else if (slot.hash == hash && (slot.key == key || key.equals(slot.key))) {
        return slot.state == Slot.LIVE ? slot : null;
      }
    }
    return null;
  }

  /** Gives a slot a free place, or that of a colder one. */
  void offer(Slot<K, V> slot, Heat heat) {
    Slot<?, ?>[] table = places;
    int place = -1;
    int coldest = heat.of(slot);
    for (int way = 0; way < WAYS; way++) {
      int at = (slot.hash ^ way) & (table.length - 1);
      Slot<?, ?> other = (Slot<?, ?>) PLACE.getAcquire(table, at);
      if (other == null || other == slot) {
        place = at;
        break;
      } else if (heat.of(other) < coldest) {
        place = at;
        coldest = heat.of(other);
      }
    }
    if (place >= 0) {
      PLACE.setVolatile(table, place, slot);
      if (slot.state != Slot.LIVE) { // its remover may have looked too early
        remove(slot);
      }
    }
  }

  /** Forgets a slot that is no longer live, so that its value can go. */
  void remove(Slot<K, V> slot) {
    Slot<?, ?>[] table = places;
    for (int way = 0; way < WAYS; way++) {
      int at = (slot.hash ^ way) & (table.length - 1);
      if (PLACE.getVolatile(table, at) == slot) {
        PLACE.setRelease(table, at, null);
      }
    }
  }

  /** Starts afresh with another size, if this one no longer suits. */
  void fit(long entries) {
    int wanted = (int) Math.min(MAX_PLACES, Math.max(WAYS, entries * PLACES_PER_ENTRY));
    int length = places.length;
    if (length < wanted || length > wanted * 4) {
      places = new Slot<?, ?>[Integer.highestOneBit(wanted - 1) * 2];
    }
  }
}
