package io.refkit.cache.internal.store;

import io.refkit.cache.internal.govern.Grant;
import io.refkit.core.internal.support.Backoff;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Holds the hottest values strongly, so that they outlive a collection that clears soft refs. Any
 * thread may call it. Its spin lock is the last in the lock order, and readers only try it.
 */
final class Pins {
  /** One read does not tell a hot entry from one in a scan. */
  private static final int LEAST_HEAT = 2;

  /** The victim is the coldest of this many pins, drawn at random. */
  private static final int SAMPLES = 3;

  /** Values that seem more than this times what their loaders allocated are of unknown size. */
  private static final double LARGEST_SCALE = 2;

  private static final int LEAST_PLACES = 8;

  private final Heat heat;
  private final AtomicBoolean locked = new AtomicBoolean();
  private Slot<?, ?>[] slots = {};
  private Object[] values = {};
  private int count;

  /** The nominal bytes of pinned values whose size is known, and of those where it is bounded. */
  private volatile long known;

  private volatile long bounded;
  private volatile long limit;
  private volatile double scale;

  Pins(Heat heat) {
    this.heat = heat;
  }

  void grant(Grant grant) {
    limit = grant.pinnable();
    scale = grant.pinScale();
  }

  long bytes() {
    return known + (long) (bounded * scale);
  }

  boolean isOverLimit() {
    return bytes() > limit;
  }

  /** Pins a value that has just been read, if there is room or it is hotter than a pinned one. */
  void offer(Slot<?, ?> slot, Object value) {
    // A bound holds only if the loader's own thread built the value, which samples must confirm.
    boolean confirmed = slot.sizing == Slot.BOUNDED && scale <= LARGEST_SCALE;
    double factor = slot.sizing == Slot.KNOWN ? 1 : confirmed ? scale : 0;
    if (slot.pinIndex >= 0 || factor == 0 || heat.of(slot) < LEAST_HEAT) {
      return;
    }
    long room = limit - (long) (factor * (slot.weight - slot.fixed));
    if (room < 0 || !locked.compareAndSet(false, true)) {
      return;
    }
    try {
      while (bytes() > room && count > 0) {
        Slot<?, ?> victim = victim();
        if (heat.of(victim) >= heat.of(slot)) {
          return;
        }
        drop(victim);
      }
      if (slot.pinIndex < 0 && slot.state == Slot.LIVE && count < slots.length) {
        slots[count] = slot;
        values[count] = value;
        slot.pinIndex = count++;
        book(slot, 1);
      }
    } finally {
      locked.set(false);
    }
  }

  /** Lets go of a slot that is no longer live. */
  void remove(Slot<?, ?> slot) {
    // A reader that still saw it live holds the lock now, or has published its index.
    if (locked.get() || slot.pinIndex >= 0) {
      lock();
      try {
        if (slot.pinIndex >= 0) {
          drop(slot);
        }
      } finally {
        locked.set(false);
      }
    }
  }

  /** Sizes the arrays for a cache of this many entries, which readers must not do. */
  void fit(long entries) {
    int length = slots.length;
    if (length >= entries && length <= Math.max(LEAST_PLACES, entries * 4)) {
      return;
    }
    int wanted = (int) Math.min(Integer.MAX_VALUE - 8, Math.max(LEAST_PLACES, entries * 3 / 2));
    Slot<?, ?>[] newSlots = new Slot<?, ?>[wanted];
    Object[] newValues = new Object[wanted];
    lock();
    try {
      if (count <= wanted) {
        System.arraycopy(slots, 0, newSlots, 0, count);
        System.arraycopy(values, 0, newValues, 0, count);
        slots = newSlots;
        values = newValues;
      }
    } finally {
      locked.set(false);
    }
  }

  /** Unpins cold values until the rest is within the limit. */
  void trim() {
    while (isOverLimit()) {
      lock();
      try {
        if (count > 0) {
          drop(victim());
        }
      } finally {
        locked.set(false);
      }
    }
  }

  private void lock() {
    for (int attempt = 0; !locked.compareAndSet(false, true); attempt++) {
      Backoff.pause(attempt);
    }
  }

  private Slot<?, ?> victim() {
    Slot<?, ?> coldest = slots[ThreadLocalRandom.current().nextInt(count)];
    for (int i = 1; i < SAMPLES; i++) {
      Slot<?, ?> other = slots[ThreadLocalRandom.current().nextInt(count)];
      coldest = heat.of(other) < heat.of(coldest) ? other : coldest;
    }
    return coldest;
  }

  @SuppressWarnings("NullAway") // the arrays hold null from the count on
  private void drop(Slot<?, ?> slot) {
    int at = slot.pinIndex;
    count--;
    slots[at] = slots[count];
    values[at] = values[count];
    slots[at].pinIndex = at;
    slots[count] = null;
    values[count] = null;
    slot.pinIndex = -1;
    book(slot, -1);
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // under the lock
  private void book(Slot<?, ?> slot, long sign) {
    if (slot.sizing == Slot.KNOWN) {
      known += sign * (slot.weight - slot.fixed);
    } else {
      bounded += sign * (slot.weight - slot.fixed);
    }
  }
}
