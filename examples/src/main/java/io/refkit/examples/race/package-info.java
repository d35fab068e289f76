/** Runs one workload through several caches, each in its own JVM, and compares them. */
@NullMarked
package io.refkit.examples.race;

import org.jspecify.annotations.NullMarked;
