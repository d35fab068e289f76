/** Memory, time and pauses as a structure grows. */
@NullMarked
package io.refkit.benchmarks.growth;

import org.jspecify.annotations.NullMarked;
