/** Helpers that the modules' tests share. */
@NullMarked
package io.refkit.testkit;

import org.jspecify.annotations.NullMarked;
