/** Weak and soft keys and values on the table. */
@NullMarked
package io.refkit.cache.internal.map;

import org.jspecify.annotations.NullMarked;
