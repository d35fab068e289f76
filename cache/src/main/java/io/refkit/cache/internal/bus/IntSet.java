package io.refkit.cache.internal.bus;

/** A growing set of hashes, by linear probing. Not thread-safe. */
final class IntSet {
  /** Zero marks a free slot, so its membership is kept apart. */
  private boolean hasZero;

  private int[] slots = new int[8];
  private int size;

  int size() {
    return size;
  }

  /** Returns whether the value is new. */
  boolean add(int value) {
    if (2 * size >= slots.length) {
      int[] larger = new int[2 * slots.length];
      for (int present : slots) {
        if (present != 0) {
          insert(larger, present);
        }
      }
      slots = larger;
    }
    boolean added = value == 0 ? !hasZero : insert(slots, value);
    hasZero |= value == 0;
    size += added ? 1 : 0;
    return added;
  }

  int[] toArray() {
    int[] values = new int[size];
    int next = hasZero ? 1 : 0;
    for (int value : slots) {
      if (value != 0) {
        values[next++] = value;
      }
    }
    return values;
  }

  private static boolean insert(int[] slots, int value) {
    int mask = slots.length - 1;
    int index = (value * 0x9E3779B1) >>> Integer.numberOfLeadingZeros(mask);
    while (slots[index] != 0 && slots[index] != value) {
      index = (index + 1) & mask;
    }
    boolean free = slots[index] == 0;
    slots[index] = value;
    return free;
  }
}
