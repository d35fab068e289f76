package io.refkit.cache.internal.store;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Weigher;
import io.refkit.core.internal.sensor.AllocationMeter;
import io.refkit.core.internal.support.Checks;
import java.util.function.ToIntFunction;

/** Gives each new entry its nominal bytes, and so makes its slot. Any thread may call it. */
public final class Sizer<K, V> {
  /** A loader that allocates more than this has mostly made garbage, or the scale will show it. */
  private static final long LARGEST_BOUND = Runtime.getRuntime().maxMemory() / 64;

  /** The typical size follows about this many measured loads. */
  private static final int MEMORY = 16;

  private final Store<K, V> store;

  /** Whether the last value was opaque, so that it pays to measure what loaders allocate. */
  private volatile boolean measuresLoads = true;

  /** What measured values came to lately, or 0. A lost update only blurs a guess. */
  private int typical;

  Sizer(Store<K, V> store) {
    this.store = store;
  }

  boolean hasMeasured() {
    return typical > 0;
  }

  /** Returns a reading to pass to {@link #allocatedSince} after a loader has run. */
  public long allocationMark() {
    return measuresLoads ? AllocationMeter.read() : -1;
  }

  /** Returns what the calling thread has allocated since the mark, or 0 if that is unknown. */
  public long allocatedSince(long mark) {
    return mark < 0 ? 0 : Math.max(0, AllocationMeter.read() - mark);
  }

  /**
   * Sizes an entry, which calls the weighers. The caller must keep the value until it is put.
   *
   * @param allocated the bytes that were allocated to make the value, or 0 if that is unknown
   */
  public Slot<K, V> prepare(K key, V value, long allocated) {
    int fixed = saturated(Sizes.ENTRY + keyBytes(requireNonNull(key, "key")));
    long bytes = Sizes.of(requireNonNull(value, "value"));
    Weigher<? super K, ? super V> weigher = store.settings.weigher();
    if (weigher != null) {
      bytes =
          Math.max(bytes, Checks.notNegative(weigher.weigh(key, value), "The weigher's result"));
    }
    if (measuresLoads != (bytes == Sizes.UNKNOWN)) {
      measuresLoads = bytes == Sizes.UNKNOWN;
    }
    byte sizing = Slot.KNOWN;
    if (bytes == Sizes.UNKNOWN && allocated > 0) {
      sizing = Slot.BOUNDED;
      bytes = Math.min(allocated, LARGEST_BOUND);
      typical = saturated(typical == 0 ? bytes : typical + (bytes - typical) / MEMORY);
    } else if (bytes == Sizes.UNKNOWN) {
      sizing = Slot.GUESSED;
      bytes = guess(key);
    }
    return new Slot<>(store, key, value, fixed, saturated(fixed + bytes), sizing);
  }

  private long keyBytes(K key) {
    ToIntFunction<? super K> weigher = store.settings.keyWeigher();
    long bytes = Sizes.of(key);
    if (weigher != null) {
      return Math.max(
          bytes, Checks.notNegative(weigher.applyAsInt(key), "The key weigher's result"));
    }
    return bytes == Sizes.UNKNOWN ? Sizes.GUESS : bytes;
  }

  /** One scale serves all opaque values, so a guess must be in the unit of the measured ones. */
  private long guess(K key) {
    int usual = typical;
    if (usual == 0) {
      return Sizes.GUESS;
    }
    Slot<K, V> before = store.slotOf(key);
    return before == null || before.sizing == Slot.KNOWN ? usual : before.weight - before.fixed;
  }

  private static int saturated(long bytes) {
    return (int) Math.min(Integer.MAX_VALUE, bytes);
  }
}
