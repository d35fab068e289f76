/** What a service's callers and its back end see while that back end fails. */
@NullMarked
package io.refkit.benchmarks.outage;

import org.jspecify.annotations.NullMarked;
