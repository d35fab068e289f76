package io.refkit.core.internal.sensor;

/**
 * A pool's use, garbage included, and its limit.
 *
 * @param used bytes in use, or 0 if the JVM does not say
 * @param limit the limit, or {@code Long.MAX_VALUE}
 */
public record MemoryPool(long used, long limit) {}
