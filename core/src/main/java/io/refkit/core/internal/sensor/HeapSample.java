package io.refkit.core.internal.sensor;

/**
 * The heap just after a collection.
 *
 * @param used bytes in use, in all pools
 * @param capacity bytes that long-lived objects can fill
 * @param quality how much of {@code used} may be garbage
 * @param lasting the part of {@code used} that the collector is not about to free
 * @param agesSoftReferences whether the collection advanced the JVM's clock for soft references
 */
public record HeapSample(
    long used, long capacity, Quality quality, long lasting, boolean agesSoftReferences) {
  /** Creates a sample of a collection during which the program stood still. */
  public HeapSample(long used, long capacity, Quality quality) {
    this(used, capacity, quality, used, true);
  }

  /** What a sample's figure means. */
  public enum Quality {
    /** After a full collection: what is used is live. */
    EXACT,
    /** Includes garbage that the collector means to remove before the heap is full. */
    BOUND,
    /** Includes garbage that stays until the old pool is full, so a high figure means nothing. */
    LOOSE
  }
}
