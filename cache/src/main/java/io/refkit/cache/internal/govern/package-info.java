/** The room of all caches together, from samples of the heap, and each cache's part of it. */
@NullMarked
package io.refkit.cache.internal.govern;

import org.jspecify.annotations.NullMarked;
