/** Delivers a cache's removals to its listeners. */
@NullMarked
package io.refkit.cache.internal.notify;

import org.jspecify.annotations.NullMarked;
