/** Hit rates at a fixed size, which do not depend on the machine. */
@NullMarked
package io.refkit.benchmarks.hits;

import org.jspecify.annotations.NullMarked;
