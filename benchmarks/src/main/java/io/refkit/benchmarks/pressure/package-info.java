/** Whole workloads, each in a JVM of its own. */
@NullMarked
package io.refkit.benchmarks.pressure;

import org.jspecify.annotations.NullMarked;
