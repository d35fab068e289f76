/** What packing gains, on values made from the JDK's own files. */
@NullMarked
package io.refkit.benchmarks.packing;

import org.jspecify.annotations.NullMarked;
