/** Per-key exclusion for user functions, shared by the maps and the cache. */
@NullMarked
package io.refkit.cache.internal.claim;

import org.jspecify.annotations.NullMarked;
