package io.refkit.cache.internal.store;

import io.refkit.core.internal.pipeline.SoftHook;
import io.refkit.core.internal.work.Job;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/** One value of one key: the soft ref that Caffeine stores. A new value gets a new slot. */
public final class Slot<K, V> extends SoftHook<V> implements Job {
  /** In the store, or about to be. */
  static final byte LIVE = 0;

  /** About to be replaced or removed, so readers must ask Caffeine which it is by now. */
  static final byte LEAVING = 1;

  /** Out of the store and off the books. */
  static final byte GONE = 2;

  /** Gone by eviction, which Caffeine announces while it still maps the slot. */
  static final byte EVICTED = 3;

  /** The value's size is known. */
  static final byte KNOWN = 0;

  /** The value's size is at most what its loader allocated, if that thread built it. */
  static final byte BOUNDED = 1;

  static final byte GUESSED = 2;

  private static final VarHandle STATE;

  static {
    try {
      STATE = MethodHandles.lookup().findVarHandle(Slot.class, "state", byte.class);
    } catch (ReflectiveOperationException e) {
      throw new ExceptionInInitializerError(e);
    }
  }

  final K key;
  final int hash;

  /** Nominal bytes in all, and the part that is not the value. */
  final int weight;

  final int fixed;
  final byte sizing;
  volatile byte state;

  // Readers write these three without order. A lost update only blurs a heuristic. See Heat.
  byte epoch;

  byte era;
  byte heat;

  /** The place among the pins, or -1. Written under their lock. */
  int pinIndex = -1;

  private final Store<K, V> store;
  private @Nullable Job nextJob;

  Slot(Store<K, V> store, K key, V value, int fixed, int weight, byte sizing) {
    super(value, store.settings.pipeline());
    this.store = store;
    this.key = key;
    this.hash = FrontTable.hash(key);
    this.fixed = fixed;
    this.weight = weight;
    this.sizing = sizing;
  }

  /** Returns the value for a reader, who must not get it once the listener may have had it. */
  @Nullable V served() {
    return state == EVICTED ? null : value();
  }

  void leave() {
    STATE.compareAndSet(this, LIVE, LEAVING);
  }

  /** Returns whether this call was the first. */
  boolean end(boolean evicted) {
    return (byte) STATE.getAndSet(this, evicted ? EVICTED : GONE) < GONE;
  }

  /** Removal compares keys, which is user code, so the handler leaves it to a worker. */
  @Override
  public boolean onCollected() {
    if (state >= GONE) {
      return false;
    }
    store.chores.submit(this);
    return true;
  }

  @Override
  public void run() {
    store.purge(this);
  }

  @Override
  public @Nullable Job nextJob() {
    return nextJob;
  }

  @Override
  public void nextJob(@Nullable Job next) {
    nextJob = next;
  }
}
