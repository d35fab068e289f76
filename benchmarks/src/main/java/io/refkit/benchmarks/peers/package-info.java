/** Refkit's classes and their peers, each behind the calls that all of them have. */
@NullMarked
package io.refkit.benchmarks.peers;

import org.jspecify.annotations.NullMarked;
