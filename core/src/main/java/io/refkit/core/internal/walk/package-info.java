/** The bounded walk over an object graph, for the cache's sizes and the search for strong paths. */
@NullMarked
package io.refkit.core.internal.walk;

import org.jspecify.annotations.NullMarked;
