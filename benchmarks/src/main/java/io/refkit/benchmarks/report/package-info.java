/** What to run, and the pages that show the results. */
@NullMarked
package io.refkit.benchmarks.report;

import org.jspecify.annotations.NullMarked;
