/** Flight Recorder events. */
@NullMarked
package io.refkit.core.internal.events;

import org.jspecify.annotations.NullMarked;
