/** Measures what a key or a value keeps alive. {@code Sizer} is the way in. */
@NullMarked
package io.refkit.cache.internal.size;

import org.jspecify.annotations.NullMarked;
