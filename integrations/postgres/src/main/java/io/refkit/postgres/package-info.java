/** Cache invalidation between instances, through PostgreSQL. */
@NullMarked
package io.refkit.postgres;

import org.jspecify.annotations.NullMarked;
