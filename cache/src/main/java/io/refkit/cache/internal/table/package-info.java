/** The one hash table behind all the weak and soft maps. Start at {@code Table}. */
@NullMarked
package io.refkit.cache.internal.table;

import org.jspecify.annotations.NullMarked;
