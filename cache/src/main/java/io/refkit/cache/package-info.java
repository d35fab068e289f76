/**
 * {@link io.refkit.cache.SoftCache}, which takes the heap that is free and gives it back, and
 * concurrent maps whose entries go with their keys or values.
 */
@NullMarked
package io.refkit.cache;

import org.jspecify.annotations.NullMarked;
