/** The one concurrent hash table, under maps and caches. */
@NullMarked
package io.refkit.cache.internal.table;

import org.jspecify.annotations.NullMarked;
