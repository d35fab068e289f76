/** One loader or writer for a key at a time; refreshes; futures. */
@NullMarked
package io.refkit.cache.internal.load;

import org.jspecify.annotations.NullMarked;
