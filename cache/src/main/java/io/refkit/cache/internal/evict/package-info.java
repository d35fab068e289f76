/** The eviction and admission policy. It has no threads, locks or clocks. */
@NullMarked
package io.refkit.cache.internal.evict;

import org.jspecify.annotations.NullMarked;
