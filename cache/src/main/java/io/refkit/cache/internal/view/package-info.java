/** The live key, value and entry views of the maps and of the cache. */
@NullMarked
package io.refkit.cache.internal.view;

import org.jspecify.annotations.NullMarked;
