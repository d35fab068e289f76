/** Runs Refkit beside its peers, and writes the tables and the chart of the manual. */
@NullMarked
package io.refkit.benchmarks;

import org.jspecify.annotations.NullMarked;
