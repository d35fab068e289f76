/**
 * {@link io.refkit.cleaner.ResourceCleaner} releases what was not closed, and reports where it was
 * opened.
 */
@NullMarked
package io.refkit.cleaner;

import org.jspecify.annotations.NullMarked;
