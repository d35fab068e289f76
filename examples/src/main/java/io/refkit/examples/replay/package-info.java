/** Replays a user's access trace. */
@NullMarked
package io.refkit.examples.replay;

import org.jspecify.annotations.NullMarked;
