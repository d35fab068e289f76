/** Where a thing was opened, and how its leak is counted and told. */
@NullMarked
package io.refkit.core.internal.leak;

import org.jspecify.annotations.NullMarked;
