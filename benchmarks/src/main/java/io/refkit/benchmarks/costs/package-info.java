/** What an entry, a new cache and a huge value cost. */
@NullMarked
package io.refkit.benchmarks.costs;

import org.jspecify.annotations.NullMarked;
