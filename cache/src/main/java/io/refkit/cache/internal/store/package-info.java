/** A cache's entries on the table, and all that happens when one comes, is read or goes. */
@NullMarked
package io.refkit.cache.internal.store;

import org.jspecify.annotations.NullMarked;
