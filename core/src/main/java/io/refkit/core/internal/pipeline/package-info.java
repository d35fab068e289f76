/** The way from the collector to a queue, a map or a worker. */
@NullMarked
package io.refkit.core.internal.pipeline;

import org.jspecify.annotations.NullMarked;
