/** Records where a resource was opened, and counts and reports its leak. */
@NullMarked
package io.refkit.core.internal.leak;

import org.jspecify.annotations.NullMarked;
