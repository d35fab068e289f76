/** The demo. */
@NullMarked
package io.refkit.examples.demo;

import org.jspecify.annotations.NullMarked;
