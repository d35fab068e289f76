/** The accounts of a resource budget. */
@NullMarked
package io.refkit.cleaner.internal.budget;

import org.jspecify.annotations.NullMarked;
