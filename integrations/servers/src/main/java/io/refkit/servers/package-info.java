/** Starts Redis and PostgreSQL on the loopback interface, for the bus's tests and benchmark. */
@NullMarked
package io.refkit.servers;

import org.jspecify.annotations.NullMarked;
