/** Cache invalidation between instances, through Redis or Valkey. */
@NullMarked
package io.refkit.redis;

import org.jspecify.annotations.NullMarked;
