package io.refkit.cache.internal.govern;

import io.refkit.core.internal.sensor.HeapSample;
import io.refkit.core.internal.sensor.HeapSensor;
import io.refkit.core.internal.sensor.Management;
import io.refkit.core.internal.sensor.MemoryLimits;

/** Reads the JVM's memory, and says what room the caches have. The governor's monitor guards it. */
final class MemoryWatch {
  /** Keys and structures of all caches stay under this part of the heap. */
  static final double STRONG = 0.10;

  /** Pinned values stay under this part of it. */
  private static final double PINNED = 0.11;

  /** Both together, with a margin under the 15% that is promised. */
  private static final double UNDROPPABLE = 0.14;

  /**
   * Parallel's survivor spaces can take most of what a program has to spare, and grow just when it
   * allocates much that lives. So the three limits shrink to this part, or 7% of the heap in all.
   */
  private static final double BESIDE_SURVIVORS = 0.6;

  /** Strain halves in this time. */
  private static final double STRAIN_HALF_LIFE_NANOS = 10e9;

  private static final long SECOND_NANOS = 1_000_000_000;

  final HeapSensor sensor = HeapSensor.create();
  private final long maxHeap = Runtime.getRuntime().maxMemory();
  private final long capacity;
  private final DirectEstimate direct = new DirectEstimate();
  private final MetaspaceEstimate metaspace = new MetaspaceEstimate();
  private HeapEstimate heap;
  private double strain;
  private long lastNanos = System.nanoTime();
  private long limitReadAt = lastNanos - SECOND_NANOS;

  /**
   * Prepares the first decision: loads the JVM's management beans, which takes long. Any thread may
   * call it.
   *
   * @throws OutOfMemoryError if the heap has no room for that decision's classes
   */
  static void load() {
    HeapSensor.load();
    Management.checkRoom();
  }

  MemoryWatch(long held) {
    HeapSample first = sensor.first();
    capacity = first.capacity();
    heap = HeapEstimate.start(maxHeap, first, held);
  }

  /**
   * Learns what has happened since the last call.
   *
   * @param held what all caches hold
   * @param removed what has left them meanwhile
   * @param hungry whether one had to evict for want of heap
   */
  Shares.Room look(Amounts held, Usage.Removals removed, boolean hungry) {
    long now = System.nanoTime();
    if (now - limitReadAt >= SECOND_NANOS) { // the soft maximum can be set while the JVM runs
      limitReadAt = now;
      long limit = MemoryLimits.heap();
      heap = heap.within(limit, Math.min(capacity, limit));
    }
    long inHeap = held.bytes() - held.direct();
    strain *= Math.pow(0.5, (now - lastNanos) / STRAIN_HALF_LIFE_NANOS);
    heap = heap.afterClearing(removed.clearedBytes());
    for (HeapSample sample : sensor.poll()) {
      if (sample.quality() == HeapSample.Quality.BOUND) {
        strain = Math.max(strain, heap.strain(sample, inHeap));
      }
      heap = heap.after(sample, inHeap);
    }
    heap = heap.afterTime(now - lastNanos, hungry);
    lastNanos = now;

    // Of the space that is not for long-lived objects, half counts.
    double dependable = (heap.heap() + heap.capacity()) / 2.0;
    if (sensor.growsSurvivorSpaces()) {
      dependable *= BESIDE_SURVIVORS;
    }
    return new Shares.Room(
        new Amounts(
            heap.allowance(),
            (long) (STRONG * dependable),
            held.direct() + removed.direct() == 0
                ? 0
                : direct.after(MemoryLimits.direct(), held.direct(), removed.direct()),
            held.classes() + removed.classes() == 0
                ? 0
                : metaspace.after(MemoryLimits.metaspace(), held.classes(), removed.classes())),
        heap.heap() < maxHeap ? Limit.SOFT_MAX_HEAP : Limit.HEAP,
        (long)
            Math.max(0, Math.min(PINNED * dependable, UNDROPPABLE * dependable - held.strong())));
  }

  long application() {
    return heap.application();
  }

  /** Returns how far the collector is behind: 0 if it keeps up, 1 or more near a stall. */
  double strain() {
    return strain;
  }
}
