/** {@link io.refkit.cleaner.ResourceCleaner} releases what was not closed, and says who leaked. */
@NullMarked
package io.refkit.cleaner;

import org.jspecify.annotations.NullMarked;
