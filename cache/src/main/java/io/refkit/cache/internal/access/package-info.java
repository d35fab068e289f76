/** Gets, puts, removals and claims. No other package changes a cache's table. */
@NullMarked
package io.refkit.cache.internal.access;

import org.jspecify.annotations.NullMarked;
