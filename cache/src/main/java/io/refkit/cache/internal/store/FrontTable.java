package io.refkit.cache.internal.store;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.Objects;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * A lossy table of often read slots, which spares their readers the way through Caffeine. Any
 * thread may call every method; none blocks.
 */
final class FrontTable<K, V> {
  /** A slot may be in any of this many neighbouring places. */
  private static final int WAYS = 4;

  private static final int PLACES_PER_ENTRY = 3;

  /** Beyond this the table would miss the processor's cache as often as Caffeine does. */
  private static final int MAX_PLACES = 1 << 17;

  /** An entry that is read less often than this is not worth a write here. */
  private static final int LEAST_HEAT = 8;

  private static final VarHandle PLACE = MethodHandles.arrayElementVarHandle(Slot[].class);

  /** Each place has a byte of its slot's hash, so that a search touches no other key's slot. */
  private static final class Places {
    final Slot<?, ?>[] slots;
    final byte[] tags;

    Places(int length) {
      slots = new Slot<?, ?>[length];
      tags = new byte[length];
    }
  }

  private volatile Places places = new Places(WAYS);

  static int hash(Object key) {
    int hash = Objects.hashCode(key) * 0x9E3779B9; // not key.hashCode(): see Table.hash
    return hash ^ (hash >>> 16);
  }

  private static byte tag(int hash) {
    return (byte) (hash >>> 24);
  }

  @SuppressWarnings("unchecked")
  @Nullable Slot<K, V> find(Object key) {
    int hash = hash(key);
    Places table = places;
    for (int way = 0; way < WAYS; way++) {
      int at = (hash ^ way) & (table.tags.length - 1);
      if (table.tags[at] == tag(hash)) {
        Slot<K, V> slot = (Slot<K, V>) table.slots[at];
        VarHandle.acquireFence(); // an acquiring load, without the casts that the handle would add
        if (slot != null && (slot.key == key || (slot.hash == hash && key.equals(slot.key)))) {
          return slot.state == Slot.LIVE ? slot : null;
        }
      }
    }
    return null;
  }

  /** Gives a slot a free place, or that of a colder one. */
  void offer(Slot<K, V> slot, Heat heat) {
    if (slot.heat < LEAST_HEAT) {
      return;
    }
    Places table = places;
    int mask = table.tags.length - 1;
    int place = -1;
    for (int way = 0; way < WAYS && place < 0; way++) {
      Object other = PLACE.getAcquire(table.slots, (slot.hash ^ way) & mask);
      place = other == null || other == slot ? (slot.hash ^ way) & mask : -1;
    }
    if (place < 0) {
      place = (slot.hash ^ ThreadLocalRandom.current().nextInt(WAYS)) & mask;
      Slot<?, ?> other = (Slot<?, ?>) PLACE.getAcquire(table.slots, place);
      if (other != null && heat.of(other) >= heat.of(slot)) {
        return;
      }
    }
    table.tags[place] = tag(slot.hash); // a racing offer may leave a wrong tag; the next mends it
    PLACE.setVolatile(table.slots, place, slot);
    if (slot.state != Slot.LIVE) { // its remover may have looked too early
      remove(slot);
    }
  }

  /** Forgets a slot that is no longer live, so that its value can go. */
  void remove(Slot<K, V> slot) {
    Slot<?, ?>[] slots = places.slots;
    for (int way = 0; way < WAYS; way++) {
      int at = (slot.hash ^ way) & (slots.length - 1);
      if (PLACE.getVolatile(slots, at) == slot) {
        PLACE.setRelease(slots, at, null);
      }
    }
  }

  /** Starts afresh with another size, if this one no longer suits. */
  void fit(long entries) {
    int wanted = (int) Math.min(MAX_PLACES, Math.max(WAYS, entries * PLACES_PER_ENTRY));
    int length = places.tags.length;
    if (length < wanted || length > wanted * 4) {
      places = new Places(Integer.highestOneBit(wanted - 1) * 2);
    }
  }
}
