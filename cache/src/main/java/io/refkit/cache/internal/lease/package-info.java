/** The store of a cache whose values are leased, and released when they have left and are idle. */
@NullMarked
package io.refkit.cache.internal.lease;

import org.jspecify.annotations.NullMarked;
