/** Single operations, measured by JMH. */
@NullMarked
package io.refkit.benchmarks.hot;

import org.jspecify.annotations.NullMarked;
