/** Binders that give Micrometer the figures of caches, budgets, cleaners and handlers. */
@NullMarked
package io.refkit.micrometer;

import org.jspecify.annotations.NullMarked;
