/** Finds values that keep their own weak keys alive, and actions that keep their owners. */
@NullMarked
package io.refkit.core.internal.retention;

import org.jspecify.annotations.NullMarked;
