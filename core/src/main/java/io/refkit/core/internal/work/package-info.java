/** The workers that run listeners and clean-up actions, and the brakes on those who feed them. */
@NullMarked
package io.refkit.core.internal.work;

import org.jspecify.annotations.NullMarked;
