package io.refkit.cache.internal.govern;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.refkit.core.internal.sensor.HeapSample;
import io.refkit.core.internal.sensor.HeapSample.Quality;

/**
 * What is believed about the heap, and from that the quota of all caches together. Each method is a
 * pure function that returns the next belief.
 *
 * @param heap the maximum heap
 * @param capacity the part of it that long-lived objects can fill
 * @param application the estimated live bytes outside the caches
 * @param other what the last sample showed outside the caches, garbage included; negative if they
 *     counted more than the heap held
 * @param unreclaimed bytes cut from the caches that samples may still show
 * @param probe bytes allowed on trial, in case the application has let go unseen
 * @param quietNanos the time since the last sign of an old collection
 */
record HeapEstimate(
    long heap,
    long capacity,
    long application,
    long other,
    long unreclaimed,
    long probe,
    long quietNanos) {
  /*
   * A sample less the caches is the application plus garbage. So any sample can lower the estimate
   * of the application, but only a full collection, or a heap that is nearly full although the
   * collector has had its chance, can raise it. That is why garbage does not shrink the caches.
   */

  /** The application and the caches fill this much; the collector needs the rest to be cheap. */
  private static final double TARGET = 0.70;

  /** Beside a large application the caches get this share of what it leaves below 95%. */
  private static final double CROWDED_SHARE = 0.45;

  private static final double NEARLY_FULL = 0.95;

  /** Enough for the hot set, even when the application overflows the old pool. */
  private static final double FLOOR = 0.07;

  private static final double LEAST = 0.01;

  /** An excess is cut twice over, because whatever caused it is probably still growing. */
  private static final int CUT = 2;

  /** A cut that does not show is forgotten at this rate, and so is followed by another. */
  private static final double CUT_DECAY = 0.9;

  /** A fall of this part of the capacity is taken for an old collection. */
  private static final double FALL = 0.02;

  private static final long QUIET_NANOS = SECONDS.toNanos(3);

  /** The part of the capacity that a probe adds each second. */
  private static final double PROBE_RATE = 0.03;

  /** A collector is behind when garbage outlasts it in more than this part of its own room... */
  private static final double BACKLOG_START = 0.15;

  /**
   * ...and at this it is in danger. G1 keeps a twentieth of the heap to copy into, and a little
   * above this has so many regions worth collecting that a mixed collection needs more. Since JDK
   * 20 nothing prevents that, and the failure can end in a full collection.
   */
  private static final double BACKLOG_FULL = 0.27;

  /** Above 1, since small caches judge their entries roughly and need more to hold still. */
  private static final double MOST_BACKLOG = 2;

  /** Caches with less than this part of the heap can be blamed for only a part of the backlog. */
  private static final double SMALL_CACHES = 0.03;

  /** Starts from a figure that may be far too high, taken while the caches held this much. */
  static HeapEstimate start(long heap, HeapSample first, long held) {
    long outside = Math.max(0, first.used() - held);
    return new HeapEstimate(heap, first.capacity(), outside, outside, 0, 0, 0);
  }

  /** Learns that the heap's limit has changed. */
  HeapEstimate within(long newHeap, long newCapacity) {
    return new HeapEstimate(
        newHeap, newCapacity, application, other, unreclaimed, probe, quietNanos);
  }

  /** Returns how far a sample shows the collector to be behind, from 0 to {@link #MOST_BACKLOG}. */
  double backlog(HeapSample sample, long held) {
    double planned = Math.max((double) (application + held), TARGET * capacity);
    double garbage = (sample.lasting() - planned) / Math.max(1, capacity - planned);
    double backlog =
        Math.max(
            0, Math.min(MOST_BACKLOG, (garbage - BACKLOG_START) / (BACKLOG_FULL - BACKLOG_START)));
    return backlog * Math.min(1, held / (SMALL_CACHES * heap));
  }

  /** Learns from a sample, taken while the caches held this much by estimate. */
  HeapEstimate after(HeapSample sample, long held) {
    long outside = sample.used() - held;
    long now = Math.max(0, outside);
    if (sample.quality() == Quality.EXACT) {
      return new HeapEstimate(heap, capacity, now, outside, 0, 0, 0);
    }
    long fall = Math.max(0, other - now);
    long quiet = fall > FALL * capacity ? 0 : quietNanos;
    if (now <= application) {
      return new HeapEstimate(
          heap, capacity, now, outside, 0, Math.max(0, probe - (application - now)), quiet);
    }
    long pending = (long) (Math.max(0, unreclaimed - fall) * CUT_DECAY);
    long excess = sample.lasting() - pending - dangerLine();
    if (sample.quality() == Quality.LOOSE || excess <= 0) {
      return new HeapEstimate(heap, capacity, application, now, pending, probe, quiet);
    }
    long raised = Math.max(application, Math.min(now - pending, application + CUT * excess));
    long cut = Math.max(0, Math.min(held, quota()) - quotaBeside(raised));
    return new HeapEstimate(heap, capacity, raised, now, pending + cut, 0, 0);
  }

  /** Learns that the collector had taken this much of what the last sample counted as held. */
  HeapEstimate afterClearing(long bytes) {
    if (bytes == 0) {
      return this;
    }
    // What the caches counted beyond all that was in use was never taken off the application.
    long hidden = Math.max(0, bytes + Math.min(0, other));
    return new HeapEstimate(
        heap, capacity, Math.min(heap, application + hidden), other + bytes, unreclaimed, 0, 0);
  }

  /**
   * Lets time pass. Caches that want more get a little more each second until that provokes an old
   * collection, which is the only way to learn that the application has let go.
   *
   * @param atQuota whether a cache had to evict for want of heap
   */
  HeapEstimate afterTime(long nanos, boolean atQuota) {
    long next = probe;
    if (atQuota && quietNanos >= QUIET_NANOS) {
      long base = quotaBeside(application);
      long most = Math.min(quotaBeside(0) - base, capacity - application - base);
      next =
          Math.max(
              0, Math.min(most, probe + (long) (PROBE_RATE * capacity * Math.min(1, nanos / 1e9))));
    }
    return new HeapEstimate(
        heap, capacity, application, other, unreclaimed, next, quietNanos + nanos);
  }

  /** Returns the bytes that all caches together may hold. */
  long quota() {
    return quotaBeside(application) + probe;
  }

  private long quotaBeside(long live) {
    double share =
        Math.max(TARGET * capacity - live, CROWDED_SHARE * (NEARLY_FULL * capacity - live));
    double floor = Math.max(LEAST * heap, Math.min(FLOOR * heap, (NEARLY_FULL * heap - live) / 3));
    return (long) Math.max(share, floor);
  }

  /** Halfway between what should be live and a full heap. */
  private long dangerLine() {
    return (capacity + application + quotaBeside(application)) / 2;
  }
}
