package io.refkit.core.internal.sensor;

import java.util.List;

/**
 * Turns collections into samples. A notification is only a cue to {@link #poll}, so a lost one
 * loses nothing. One thread at a time may use a sensor.
 */
public interface HeapSensor {
  /** Returns a figure to start from. It may be far too high, but is not too low. */
  HeapSample first();

  /** Returns whether the collector may at any time set a fifth of the heap aside for survivors. */
  default boolean growsSurvivorSpaces() {
    return false;
  }

  /** Returns whether long-lived objects, and large arrays, must fit an old pool of a fixed size. */
  default boolean hasFixedOldPool() {
    return false;
  }

  /** Returns whether the collector may set out to compact more regions than it has space for. */
  default boolean overcommitsEvacuation() {
    return false;
  }

  /** Returns whether the collector grows the heap by what is in use before it frees old garbage. */
  default boolean commitsForGarbage() {
    return false;
  }

  /** Returns the size of the largest object that the collector moves when it compacts. */
  default long largestMovable() {
    return MemoryLimits.largestMovable();
  }

  /** Returns how long an unread soft reference lives, for each megabyte of free heap. */
  default long softMillisPerMegabyte() {
    return Long.parseLong(Management.flag("SoftRefLRUPolicyMSPerMB", "1000"));
  }

  /** Returns the heap whose free part counts for that: the maximum, or without C2 the committed. */
  default long softAgeHeap() {
    return Runtime.getRuntime().totalMemory(); // the lesser, which only touches values more often
  }

  /** Returns the {@code SoftMaxHeapSize} that the user has set, or else the maximum heap. */
  default long softMaxHeap() {
    return MemoryLimits.heap();
  }

  /** Returns the memory of direct buffers. */
  default MemoryPool direct() {
    return MemoryLimits.direct();
  }

  /** Returns whichever pool of class metadata is nearer to its limit. */
  default MemoryPool metaspace() {
    return MemoryLimits.metaspace();
  }

  /** Returns the memory of the whole process. It reads files, and so takes some time. */
  default ProcessMemory process() {
    return ProcessMemory.read();
  }

  /** Has the collector free what it can now, as a last resort. */
  default void collect() {
    System.gc();
  }

  /** Returns the latest sample of each collector that has run since the last sample, in order. */
  List<HeapSample> poll();

  /** Has a thread of the JVM run the cue after collections, if the JVM offers that. */
  void listen(Runnable cue);

  /** Undoes {@link #listen}. */
  void stopListening();

  /** Returns how often to poll when there is no cue. */
  long pollNanos();
}
