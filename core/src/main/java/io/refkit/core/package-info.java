/**
 * Soft, weak, final and phantom references, their queues, and the handler that connects the two.
 * Start at {@link io.refkit.core.Ref}; test with {@link io.refkit.core.SimulatedCollector}.
 */
@NullMarked
package io.refkit.core;

import org.jspecify.annotations.NullMarked;
