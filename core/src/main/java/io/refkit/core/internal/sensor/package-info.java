/** What the JVM can tell of its heap. */
@NullMarked
package io.refkit.core.internal.sensor;

import org.jspecify.annotations.NullMarked;
