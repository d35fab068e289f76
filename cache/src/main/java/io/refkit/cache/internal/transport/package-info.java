/** Runs the invalidation protocol over a server's connections, on threads of its own. */
@NullMarked
package io.refkit.cache.internal.transport;

import org.jspecify.annotations.NullMarked;
