/** Deadlines and the timer wheel. It has no threads, locks or clocks. */
@NullMarked
package io.refkit.cache.internal.expire;

import org.jspecify.annotations.NullMarked;
