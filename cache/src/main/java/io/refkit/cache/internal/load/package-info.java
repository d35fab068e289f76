/** Loads, writes and refreshes of a cache: who may change a key, and who waits. */
@NullMarked
package io.refkit.cache.internal.load;

import org.jspecify.annotations.NullMarked;
