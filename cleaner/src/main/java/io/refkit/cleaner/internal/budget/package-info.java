/** The reservations and waiters of a resource budget. */
@NullMarked
package io.refkit.cleaner.internal.budget;

import org.jspecify.annotations.NullMarked;
