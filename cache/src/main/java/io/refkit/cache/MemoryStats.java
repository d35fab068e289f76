package io.refkit.cache;

import io.refkit.cache.internal.access.GovernedCache;
import io.refkit.cache.internal.config.Settings;
import io.refkit.cache.internal.govern.Governor;
import io.refkit.cache.internal.govern.Usage;

/**
 * The memory use of a {@link SoftCache}, and what limits it. These figures are always recorded.
 *
 * @param entries its entries
 * @param estimatedBytes the estimated size of their keys, values and structures
 * @param allowanceBytes its allowance: the bytes that it may hold at present
 * @param limitedBy what sets the allowance
 * @param pinnedBytes the part that is hot enough to be held strongly
 * @param applicationBytes the estimated live heap outside all soft caches
 * @param shedByPressure entries evicted to keep within the allowance
 * @param clearedByGc entries whose value the collector took
 */
public record MemoryStats(
    long entries,
    long estimatedBytes,
    long allowanceBytes,
    Limit limitedBy,
    long pinnedBytes,
    long applicationBytes,
    long shedByPressure,
    long clearedByGc) {

  /** What sets an allowance. */
  public enum Limit {
    /** The heap that the application and the other caches leave. */
    HEAP,
    /** The cache's share of its {@link MemoryBudget}, or of the property {@code refkit.budget}. */
    BUDGET,
    /** The keys and structures of many small entries, which the collector could not drop. */
    OVERHEAD,
    /** The cache's own maximum. */
    MAXIMUM,
    /** The JVM's limit on direct buffers. */
    DIRECT_MEMORY,
    /** The JVM's limit on class metadata, which values with classes of their own take. */
    METASPACE,
    /** What the application and the other caches leave below {@code -XX:SoftMaxHeapSize}. */
    SOFT_MAX_HEAP,
    /** The memory of the container or machine, which is too small for the maximum heap. */
    CONTAINER
  }

  /** Returns a cache's figures as of the last decision. */
  static MemoryStats of(GovernedCache cache) {
    Usage usage = cache.usage();
    long bytes = cache.entryBytes();
    return new MemoryStats(
        usage.entries(),
        bytes,
        cache.allowanceBytes(),
        Limit.valueOf(cache.quota.limitedBy().name()),
        cache.settings.strength == Settings.Strength.SOFT ? usage.pinned() : bytes,
        Governor.shared().totals().application(),
        usage.removals().evicted(),
        usage.removals().cleared());
  }
}
