/** Argument checks and spinning, for all modules. */
@NullMarked
package io.refkit.core.internal.support;

import org.jspecify.annotations.NullMarked;
