/** What a cache's table holds: one type of entry for each state that a mapping can be in. */
@NullMarked
package io.refkit.cache.internal.entry;

import org.jspecify.annotations.NullMarked;
