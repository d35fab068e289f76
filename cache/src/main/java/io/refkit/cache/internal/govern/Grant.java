package io.refkit.cache.internal.govern;

import io.refkit.cache.MemoryStats;

/**
 * What a cache is allowed.
 *
 * @param allowance estimated bytes in all
 * @param limitedBy why no more
 * @param pinnable bytes that it may hold strongly
 * @param scale real bytes per nominal byte of its opaque values
 * @param pinScale a cautious scale for pins, or 0 while no sample has confirmed one
 * @param application the estimated live heap outside the caches
 */
public record Grant(
    long allowance,
    MemoryStats.Limit limitedBy,
    long pinnable,
    double scale,
    double pinScale,
    long application) {}
