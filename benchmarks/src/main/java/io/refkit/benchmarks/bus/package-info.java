/** What the invalidation bus costs and how fast it is. */
@NullMarked
package io.refkit.benchmarks.bus;

import org.jspecify.annotations.NullMarked;
