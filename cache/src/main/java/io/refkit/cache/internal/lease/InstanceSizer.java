package io.refkit.cache.internal.lease;

import io.refkit.cache.internal.govern.Amounts;
import io.refkit.cache.internal.size.Size;
import io.refkit.cache.internal.size.Sizer;
import io.refkit.cache.internal.store.Settings;
import io.refkit.core.internal.support.Checks;

/** Finds what a value takes of the heap and of the budget. Any thread may call it. */
final class InstanceSizer<K, V> {
  /** An instance with its shares and amounts, and its places in the table and the inventory. */
  private static final long STRUCTURE = 256;

  /** The guess follows about this many weights. */
  private static final int MEMORY = 4;

  private final Settings<K, V> settings;
  private final boolean hasBudget;
  private final Sizer keys = new Sizer();
  private final Sizer values = new Sizer();

  /** Written without order; a lost update only blurs it. */
  private volatile long guess = Room.UNKNOWN;

  InstanceSizer(Settings<K, V> settings, boolean hasBudget) {
    this.settings = settings;
    this.hasBudget = hasBudget;
  }

  /** Returns what the next value is likely to weigh, or {@link Room#UNKNOWN}. */
  long guess() {
    return guess;
  }

  void learn(long weight) {
    long before = guess;
    guess = before == Room.UNKNOWN ? weight : before + (weight - before) / MEMORY;
  }

  /** Sets an instance's sizes, and returns the weigher's result, or 0 if there is no weigher. */
  long weigh(Instance<K, V> instance, V value) {
    K key = instance.key;
    long weight =
        settings.weigher == null
            ? 0
            : Checks.notNegative(settings.weigher.weigh(key, value), "The weigher's result");
    long keyBytes =
        settings.keyWeigher == null
            ? Size.bytes(keys.estimate(key, instance.hash(), 0))
            : Checks.notNegative(settings.keyWeigher.applyAsInt(key), "The key weigher's result");
    // A budget's bytes may be native, so they say nothing of the heap.
    boolean measured = settings.weigher == null || hasBudget;
    long size = measured ? values.estimate(value, instance.hash(), 0) : Sizer.flat(value);
    long own = measured ? Size.bytes(size) : Math.max(weight, Size.bytes(size));
    long direct = Size.holdsDirect(size) ? own : 0;
    long bytes = STRUCTURE + keyBytes + own;
    instance.memory = new Amounts(bytes, bytes - direct, direct, Size.holdsClasses(size) ? 1 : 0);
    instance.bytes = hasBudget ? Math.max(1, weight) : bytes;
    return weight;
  }
}
