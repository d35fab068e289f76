package io.refkit.cache.internal.govern;

import io.refkit.core.internal.sensor.HeapSample;
import io.refkit.core.internal.sensor.HeapSensor;
import io.refkit.core.internal.sensor.MemoryPool;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * Turns a sensor's readings into the supply of all caches. The governor's monitor guards it, but
 * any thread may read its final figures and {@link #backlog}.
 */
final class MemoryWatch {
  /** Half of the smallest region of any collector that leaves larger objects where they are. */
  static final long ALWAYS_MOVABLE = 128 * 1024;

  /** Keys and structures of all caches stay under this part of the heap. */
  private static final double STRONG = 0.10;

  /** Pinned values stay under this part of it. */
  private static final double PINNED = 0.11;

  /** Both together, with a margin under the 15% that is promised. */
  private static final double UNDROPPABLE = 0.14;

  /**
   * Parallel's survivor spaces can take most of what a program has to spare, and grow just when it
   * allocates much that lives. So the three limits shrink to this part, or 7% of the heap in all.
   */
  private static final double BESIDE_SURVIVORS = 0.6;

  /** Of a fixed old pool. A large array must fit there too, however empty the rest of the heap. */
  private static final double PINNED_IN_OLD_POOL = 0.05;

  /** Evicted direct buffers of this part of the container are worth a full collection. */
  private static final double DIRECT_GARBAGE = 0.05;

  private static final long LEAST_HEAP_MEGABYTES = 16;

  /** Reading the kernel's files takes some hundred microseconds. */
  private static final long PROCESS_INTERVAL_NANOS = 200_000_000;

  private static final double BACKLOG_HALF_LIFE_NANOS = 10e9;

  private static final long SECOND_NANOS = 1_000_000_000;

  final HeapSensor sensor;
  final long largestPin;
  final boolean overcommitsEvacuation;
  private final long maxHeap;
  private final DirectEstimate direct = new DirectEstimate();
  private final MetaspaceEstimate metaspace = new MetaspaceEstimate();
  private final ContainerEstimate container;
  private final SoftAges ages;
  private @Nullable HeapEstimate estimate;
  private long capacity;
  private volatile double backlog;
  private long lookedAt;
  private long limitReadAt;
  private long processReadAt;
  private boolean mustCollect;
  private boolean feelsContainer;
  private boolean warned;

  // What has left the caches since the last look.
  private long clearedBytes;
  private long droppedDirect;
  private long droppedClasses;
  private boolean atQuota;

  MemoryWatch(HeapSensor sensor, long maxHeap, long now) {
    this.sensor = sensor;
    this.maxHeap = maxHeap;
    this.largestPin = sensor.largestMovable();
    this.overcommitsEvacuation = sensor.overcommitsEvacuation();
    this.container = new ContainerEstimate(maxHeap);
    this.ages =
        new SoftAges(
            sensor.softMillisPerMegabyte(), now, sensor.softAgeHeap() - sensor.first().used());
  }

  /** Notes what has left one cache between two readings. */
  void note(Usage.Removals before, Usage.Removals now, Limit limit) {
    clearedBytes += now.clearedBytes() - before.clearedBytes();
    droppedDirect += now.direct() - before.direct();
    droppedClasses += now.classes() - before.classes();
    atQuota |=
        now.evicted() > before.evicted() && (limit == Limit.HEAP || limit == Limit.SOFT_MAX_HEAP);
  }

  /** Learns what has happened since the last call, given what all caches hold. */
  Supply look(long now, Amounts held) {
    long inHeap = held.bytes() - held.direct();
    boolean first = estimate == null;
    HeapEstimate heap = estimateHeap(now, inHeap);
    if (first || now - processReadAt >= PROCESS_INTERVAL_NANOS) {
      container.update(now, sensor.process(), inHeap, heap.other());
      processReadAt = now;
    }
    backlog = Math.max(backlog, container.backlog());
    mustCollect = false;
    if (sensor.commitsForGarbage()) {
      watchOldGarbage(inHeap, heap.other());
    }

    long directQuota = 0;
    Limit directLimit = Limit.DIRECT_MEMORY;
    if (held.direct() + droppedDirect > 0) {
      MemoryPool ofJvm = sensor.direct();
      MemoryPool pool = container.limitDirect(ofJvm, direct.application());
      directQuota = direct.after(pool, held.direct(), droppedDirect);
      if (pool.limit() < ofJvm.limit()) {
        directLimit = Limit.CONTAINER;
        watchDirectGarbage(pool);
      }
    }
    long classQuota =
        held.classes() + droppedClasses == 0
            ? 0
            : metaspace.after(sensor.metaspace(), held.classes(), droppedClasses);
    droppedDirect = 0;
    droppedClasses = 0;

    long bytes = heap.quota();
    Limit limit = heap.heap() < maxHeap ? Limit.SOFT_MAX_HEAP : Limit.HEAP;
    if (container.heapQuota() < bytes - held.direct()) {
      bytes = container.heapQuota() + held.direct();
      limit = Limit.CONTAINER;
    }
    // Not before, because a program that is starting has little outside its heap yet.
    feelsContainer |=
        (limit == Limit.CONTAINER && held.bytes() > bytes / 2)
            || (directLimit == Limit.CONTAINER
                && held.direct() > directQuota / 2
                && container.fittingHeap() < maxHeap);

    // Of the space that is not for long-lived objects, half counts.
    double dependable = (heap.heap() + heap.capacity()) / 2.0;
    if (sensor.growsSurvivorSpaces()) {
      dependable *= BESIDE_SURVIVORS;
    }
    double pins =
        sensor.hasFixedOldPool() ? PINNED_IN_OLD_POOL * heap.capacity() : PINNED * dependable;
    return new Supply(
        new Amounts(bytes, (long) (STRONG * dependable), directQuota, classQuota),
        limit,
        directLimit,
        (long) Math.max(0, Math.min(pins, UNDROPPABLE * dependable - held.strong())));
  }

  /**
   * G1 may start to mark only when its committed heap is nearly full of evicted values, and then
   * grows it by half. A full collection comes in time, and slower replacement puts off the next.
   */
  private void watchOldGarbage(long held, long other) {
    container.sampled(other);
    if (container.isEndangeredByOldGarbage(held)) {
      backlog = Math.max(backlog, 1);
      mustCollect = true;
    }
  }

  /**
   * An evicted buffer is freed when its small, old object is collected, which may be never. The JVM
   * collects for that only at its own limit, and the container's comes first.
   */
  private void watchDirectGarbage(MemoryPool pool) {
    double garbage = direct.garbage() / (DIRECT_GARBAGE * container.limit());
    backlog = Math.max(backlog, Math.min(1, garbage));
    mustCollect |= garbage >= 1 && container.isEndangeredBy(pool.used());
  }

  /** Returns true once if only a collection can keep the process within its container. */
  boolean takeCollection() {
    boolean collect = mustCollect;
    mustCollect = false;
    if (collect) {
      direct.collected();
      container.collected();
    }
    return collect;
  }

  /** Returns the warning that the container is too small for the heap, at most once. */
  @Nullable String takeWarning() {
    if (!feelsContainer || warned) {
      return null;
    }
    long fitting = container.fittingHeap() >> 20;
    String warning =
        String.format(
            Locale.ROOT,
            "A heap of %d MB and what lies outside it do not fit the %d MB of this container or"
                + " machine, so the caches stay smaller than the heap allows. %s",
            maxHeap >> 20,
            container.limit() >> 20,
            fitting >= LEAST_HEAP_MEGABYTES
                ? "Set -Xmx"
                    + fitting * 19 / 20
                    + "m, which fits and lets them hold more, or add memory."
                : "No heap fits. Add memory.");
    warned = true;
    return warning;
  }

  private HeapEstimate estimateHeap(long now, long held) {
    HeapEstimate heap = estimate;
    if (heap == null) {
      HeapSample first = sensor.first();
      heap = HeapEstimate.start(maxHeap, first, held);
      capacity = first.capacity();
      lookedAt = now;
      limitReadAt = now - SECOND_NANOS;
    }
    if (now - limitReadAt >= SECOND_NANOS) { // the soft maximum can be set while the JVM runs
      long limit = Math.min(maxHeap, sensor.softMaxHeap());
      heap = heap.within(limit, Math.min(capacity, limit));
      limitReadAt = now;
    }
    double behind = backlog * Math.pow(0.5, (now - lookedAt) / BACKLOG_HALF_LIFE_NANOS);
    heap = heap.afterClearing(clearedBytes);
    for (HeapSample sample : sensor.poll()) {
      if (sample.quality() == HeapSample.Quality.BOUND) {
        behind = Math.max(behind, heap.backlog(sample, held));
      }
      heap = heap.after(sample, held);
      if (sample.agesSoftReferences()) {
        ages.collected(now, sensor.softAgeHeap() - sample.used());
      }
    }
    heap = heap.afterTime(now - lookedAt, atQuota);
    estimate = heap;
    backlog = behind;
    lookedAt = now;
    clearedBytes = 0;
    atQuota = false;
    return heap;
  }

  boolean hasLooked() {
    return estimate != null;
  }

  /** Returns how soft values must be touched now, if at all. */
  Governed.@Nullable Touch dueTouch(long now) {
    return ages.due(now);
  }

  /** Returns the estimated live heap outside the caches. */
  long application() {
    return estimate == null ? 0 : estimate.application();
  }

  /** Returns how far the collector is behind: 0 if it keeps up, 1 or more near a stall. */
  double backlog() {
    return backlog;
  }
}
