/** A cache's counters, and its log of failures. */
@NullMarked
package io.refkit.cache.internal.stats;

import org.jspecify.annotations.NullMarked;
