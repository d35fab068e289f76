/**
 * The protocol that keeps the caches of several instances coherent. It has no thread, clock or
 * socket.
 */
@NullMarked
package io.refkit.cache.internal.bus;

import org.jspecify.annotations.NullMarked;
