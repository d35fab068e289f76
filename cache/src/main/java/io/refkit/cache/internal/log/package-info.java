/** The logger that all parts of a cache share. */
@NullMarked
package io.refkit.cache.internal.log;

import org.jspecify.annotations.NullMarked;
