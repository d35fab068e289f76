package io.refkit.cache.internal.govern;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.refkit.core.internal.sensor.MemoryPool;
import io.refkit.core.internal.sensor.ProcessMemory;

/**
 * What the caches may hold if the process is to stay within its container. It is plain arithmetic,
 * for one thread.
 */
final class ContainerEstimate {
  /*
   * If the maximum heap fits beside all that lies outside it, the heap's own limit is enough.
   * Otherwise the heap must not grow to its maximum. Evicting gives the kernel nothing back, and the
   * JVM grows the heap well after what caused it, so feedback alone would come too late. Hence the
   * quota is planned from how far collectors inflate what is live, and feedback only stops growth.
   */

  /** The process may fill this much of the limit. The kernel's own tables count against it too. */
  private static final double USABLE = 0.97;

  /** A collector's tables take this part of the heap, outside it. */
  private static final double COLLECTOR_TABLES = 0.05;

  /**
   * Stacks, symbols and the compilers' memory, for each byte of classes and code. Under a large
   * {@code -Xms} they cannot be seen until the whole heap has been touched, which is too late.
   */
  private static final double LEAST_UNEXPLAINED = 0.5;

  /** The heap that G1 commits for each byte of a cache that turns over. The others take less. */
  private static final double CACHE_INFLATION = 4;

  /** And for each byte that just stays: it keeps 40% free, and then needs a young generation. */
  private static final double APPLICATION_INFLATION = 2;

  /**
   * And for each byte in use, garbage included, when it ends a marking cycle. It takes 5/3; the
   * rest is for what is promoted between two readings.
   */
  private static final double MARKING_INFLATION = 2;

  /** Old garbage of this part of the heap that fits is worth a full collection. */
  private static final double HEAP_GARBAGE = 0.1;

  /**
   * The caches may always hold this part of the limit, which will not decide the process's fate.
   */
  private static final double LEAST = 0.01;

  /** Within this part of the limit from its end, caches replace ever fewer of their entries. */
  private static final double CLOSE = 0.1;

  /** Direct buffers may always take this part of the limit, beyond those of the application. */
  private static final double LEAST_DIRECT = 0.08;

  private final long maxHeap;

  /** G1 gives memory back some time after it has stopped counting it. */
  private final RecentMaximum committed = new RecentMaximum(SECONDS.toNanos(2));

  /** Heap that is committed and not touched yet hides as much of what lies outside. */
  private final RecentMaximum unexplained = new RecentMaximum(SECONDS.toNanos(60));

  /** Negated, to find the least. Old garbage comes and goes, and the application stays. */
  private final RecentMaximum notCached = new RecentMaximum(SECONDS.toNanos(10));

  private double usable = Double.MAX_VALUE;
  private ProcessMemory process = new ProcessMemory(Long.MAX_VALUE, 0, 0, 0, 0);

  /** What lies outside the heap, but for direct buffers and the collector's tables. */
  private long overhead;

  private long heldAtReading;
  private long application;

  /** The heap in use outside the caches: as last seen, and its least since {@link #collected}. */
  private long outside;

  private long leastOutside = Long.MAX_VALUE;

  ContainerEstimate(long maxHeap) {
    this.maxHeap = maxHeap;
  }

  /**
   * Learns from a reading.
   *
   * @param held the heap that the caches hold
   * @param other the heap in use outside them after the last collection
   */
  void update(long now, ProcessMemory reading, long held, long other) {
    long heap = committed.after(now, reading.committedHeap());
    long known = withTables(heap) + reading.nonHeap() + reading.direct();
    long seen = unexplained.after(now, reading.resident() - known);
    overhead = reading.nonHeap() + Math.max(seen, (long) (LEAST_UNEXPLAINED * reading.nonHeap()));
    application = -notCached.after(now, -Math.max(0, other));
    usable = USABLE * (double) reading.limit();
    heldAtReading = held;
    process = reading;
  }

  /** Learns how much heap was in use outside the caches after the last collection. */
  void sampled(long other) {
    outside = other;
    leastOutside = Math.min(leastOutside, other);
  }

  /** Learns that a collection has been asked for. What outlasts it does not justify another. */
  void collected() {
    leastOutside = outside;
  }

  private static long withTables(long heap) {
    return (long) (heap * (1 + COLLECTOR_TABLES));
  }

  long limit() {
    return process.limit();
  }

  /** Returns the largest heap that fits beside what lies outside it. */
  long fittingHeap() {
    return (long) Math.max(0, (usable - overhead - process.direct()) / (1 + COLLECTOR_TABLES));
  }

  /** Returns the heap that all caches may hold, which is unlimited if the maximum heap fits. */
  long heapQuota() {
    if (fittingHeap() >= maxHeap) {
      return Long.MAX_VALUE;
    }
    double planned = (fittingHeap() - APPLICATION_INFLATION * application) / CACHE_INFLATION;
    double reachable = heldAtReading + Math.max(0, usable - process.resident()) / CACHE_INFLATION;
    return (long) Math.max(LEAST * process.limit(), Math.min(planned, reachable));
  }

  /** Returns from 0 to 1 how little garbage the process can still afford. */
  double backlog() {
    double closeness = 1 - (usable - process.resident()) / (CLOSE * process.limit());
    return fittingHeap() >= maxHeap ? 0 : Math.max(0, Math.min(1, closeness));
  }

  /** Returns the pool of direct buffers, with the limit that the maximum heap leaves for it. */
  MemoryPool limitDirect(MemoryPool pool, long applicationBytes) {
    double left = usable - overhead - withTables(maxHeap);
    double limit = Math.max(left, applicationBytes + LEAST_DIRECT * process.limit());
    return limit < pool.limit() ? new MemoryPool(pool.used(), (long) limit) : pool;
  }

  /** Returns whether a marking cycle would outgrow the heap that fits, but only for its garbage. */
  boolean isEndangeredByOldGarbage(long held) {
    long harmless = Math.max(fittingHeap(), process.committedHeap());
    return harmless < maxHeap
        && outside - leastOutside >= HEAP_GARBAGE * harmless
        && MARKING_INFLATION * (held + outside) > harmless
        && MARKING_INFLATION * (held + leastOutside) <= harmless;
  }

  /** Returns whether direct buffers of so many bytes leave the heap too little to grow into. */
  boolean isEndangeredBy(long directBytes) {
    long heap = (process.committedHeap() + maxHeap) / 2;
    return withTables(heap) + overhead + directBytes > usable;
  }
}
