/** Keeps a cache's entries, within what the steward grants. */
@NullMarked
package io.refkit.cache.internal.store;

import org.jspecify.annotations.NullMarked;
