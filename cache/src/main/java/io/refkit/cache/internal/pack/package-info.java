/** Keeps values that would be evicted as compressed bytes, and decides when that pays. */
@NullMarked
package io.refkit.cache.internal.pack;

import org.jspecify.annotations.NullMarked;
