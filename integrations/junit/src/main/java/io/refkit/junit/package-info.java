/** {@link io.refkit.junit.FailOnLeak} fails the test that leaked a resource. */
@NullMarked
package io.refkit.junit;

import org.jspecify.annotations.NullMarked;
