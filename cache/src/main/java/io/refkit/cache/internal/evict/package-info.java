/** What an entry is worth, and who goes next. It has no threads, locks or clocks. */
@NullMarked
package io.refkit.cache.internal.evict;

import org.jspecify.annotations.NullMarked;
