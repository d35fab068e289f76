/** Remembers where things were opened, and reports those that were not closed. */
@NullMarked
package io.refkit.cleaner.internal.leak;

import org.jspecify.annotations.NullMarked;
