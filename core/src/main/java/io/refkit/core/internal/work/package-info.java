/** The workers that run listeners and clean-up actions, and the throttle on their producers. */
@NullMarked
package io.refkit.core.internal.work;

import org.jspecify.annotations.NullMarked;
