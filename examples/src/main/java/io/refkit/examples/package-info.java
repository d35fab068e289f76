/** The demo, trace replay, and one small example for each part of the library. */
@NullMarked
package io.refkit.examples;

import org.jspecify.annotations.NullMarked;
